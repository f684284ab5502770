"""Files that appear whole or not at all."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from degbench.core.errors import RunError

TEMPORARY = ".partial-"


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """A temporary path that takes the place of ``path`` if the block ends well.

    With ``durable`` the content is on the disk by then, as it must be before other files are
    deleted on the strength of it.
    """
    temporary = path.with_name(TEMPORARY + uuid.uuid4().hex)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            if durable:
                _sync(temporary)
            temporary.replace(path)
            if durable:
                _sync(path.parent)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message that says what to do."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise RunError(
            f"Cannot write {path}: {cause}. What was stored before is safe; "
            f"{'free some space' if full else 'remove the cause'} and run the same command again."
        ) from error


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
