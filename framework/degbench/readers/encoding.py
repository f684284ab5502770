"""From a file's bytes to text, whichever way it was saved. Standard library only."""

import codecs
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from degbench.core.errors import InputError

log = logging.getLogger("degbench")

MOST_TEXT_BYTES = 16_000_000
#: What is tried, with a warning, for bytes that are not UTF-8.
CODE_PAGE = "cp1252"

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(
    path: str | Path, *, encoding: str | None = None, limit: int = MOST_TEXT_BYTES
) -> str:
    r"""The text of a file of at most ``limit`` bytes, with ``\n`` for every line end.

    A byte-order mark decides the encoding; else ``encoding``; else UTF-16 and UTF-32 are known by
    their zero bytes; else it is UTF-8 or, with a warning, Windows-1252.
    """
    with file_errors(path), Path(path).open("rb") as file:
        raw = file.read(limit + 1)
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes.")
    codec = declared_encoding(raw, encoding)
    try:
        text = raw.decode(codec or "utf-8")
    except UnicodeError as error:
        if codec:
            raise undecodable(path, codec) from error
        check_is_text(raw.decode("latin-1"), path)
        try:
            text = raw.decode(CODE_PAGE)
        except UnicodeError:
            raise undecodable(path, f"UTF-8 or {CODE_PAGE}") from None
        warn_of_code_page(path)
    check_is_text(text, path)
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def declared_encoding(head: bytes, given: str | None = None) -> str | None:
    """The encoding that a file's first bytes or the user establish; None if neither does."""
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"Unknown encoding {given!r}; try utf-8 or cp1252.") from None
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if given is not None:
        return given
    columns = [head[i:4096:4] for i in range(4)]
    zero = tuple(column.count(0) > len(column) / 2 for column in columns)
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zero[0], zero[1], zero[2], zero[3]))


def check_is_text(text: str, path: str | Path) -> None:
    if _CONTROL.search(text):
        raise InputError(f"{path} is not a text file: it holds binary data.")


def undecodable(path: str | Path, codec: str) -> InputError:
    return InputError(f"{path} is not valid {codec} text. Save it as UTF-8.")


def warn_of_code_page(path: str | Path) -> None:
    log.warning(
        "%s is not UTF-8, so it was read as Windows-1252. If its accents come out wrong, "
        "save it as UTF-8.",
        path,
    )


@contextmanager
def file_errors(path: str | Path) -> Iterator[None]:
    """Turn the system's refusal to read ``path`` into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder, not a file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
