"""Finding the separator, the header, the ids and the values in a matrix's first lines."""

import logging
import re
from collections import Counter
from dataclasses import dataclass, field

from degbench.core.errors import InputError
from degbench.readers.cells import SEPARATORS, split, trimmed
from degbench.readers.lines import Line
from degbench.readers.numbers import NUMBER_LIKE
from degbench.readers.table import Notes, Request, add_note
from degbench.readers.vocabulary import ID_HEADING, MISSING, SAMPLE_NOTE, some

log = logging.getLogger("degbench")


@dataclass(frozen=True)
class Layout:
    """``header`` names every column; ``ids`` and ``values`` are positions in it."""

    separator: str
    header: list[str]
    ids: int | None
    values: list[int]
    column_notes: Notes = field(default_factory=dict)


def find_separator(head: list[Line]) -> str:
    """A tab if it sets off any number, else the separator that sets off most."""
    texts = [line.text[:2000] for line in head[-20:]]
    found = {s: sum(_numbers(split(text, s)[1:]) for text in texts) for s in SEPARATORS}
    if not any(found.values()):
        return next((s for s in SEPARATORS if texts and s in texts[-1]), "\t")
    return "\t" if found["\t"] else max(found, key=found.__getitem__)


def find_layout(head: list[Line], separator: str, request: Request) -> tuple[Layout, int]:
    """The layout, and how many lines of ``head`` come before the first gene."""
    path, rows = request.path, [split(line.text, separator) for line in head]
    numeric = [row for row in rows[1:] if _numbers(row)]
    if not numeric:
        raise InputError(f"{path} holds no matrix: a header, and rows of numbers below it.")
    usual = Counter(len(row) for row in reversed(numeric)).most_common(1)[0][0]
    width = max(len(trimmed(row)) for row in numeric if len(row) == usual)
    margin = min(len(row) - len(_from_first_filled(row)) for row in rows)
    first = _first_full_row(rows, width, margin)
    if first is None or first + 1 == len(rows):
        raise InputError(f"{path} has no header that names its {width} columns above its values.")
    lost = [i for i in range(first) if _numbers(rows[i]) > 1 and len(rows[i]) == usual]
    if lost and _numbers(rows[first]):
        raise InputError(f"{path}, line {head[lost[0]].number}: there are values above the header.")
    start = first + 1
    while start < len(rows) - 1 and _describes_samples(rows[start], rows[start + 1 :], request):
        start += 1
    body = [row + [""] * (width - len(row)) for row in rows[start:]]
    named = [i for i in range(first, start) if _could_be_names(rows[i], margin)]
    at = named[-1] if named else first
    where = f"{path}, line {head[at].number}"
    header = _aligned(rows[at], body, width, margin, where)
    ids, values = _columns(header, body, margin, request, where)
    if not ID_HEADING.fullmatch(header[margin]) and _is_values([header[j] for j in values]):
        raise InputError(
            f"{where}: this looks like values, not a header. Add a row of sample names or, if "
            "these numbers are their names, call the column of ids 'gene'."
        )
    notes: Notes = {}
    for row in rows[first:at] + rows[at + 1 : start]:
        add_note(notes, row[margin], [row[j] if j < len(row) else "" for j in values])
    if notes:
        log.warning("%s: read the rows %s as labels of the columns.", path, some(list(notes)))
    return Layout(separator, header, ids, values, notes), start


def _numbers(cells: list[str]) -> int:
    return sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in cells)


def _is_text(cells: list[str]) -> bool:
    return 2 * _numbers(cells) < sum(cell not in MISSING for cell in cells)


def _is_values(cells: list[str]) -> bool:
    return not _is_text(cells)


def _from_first_filled(row: list[str]) -> list[str]:
    return trimmed(row[::-1])[::-1]


def _first_full_row(rows: list[list[str]], width: int, margin: int) -> int | None:
    """The first row that is no title or comment: it spans the table and is mostly filled."""
    for i, row in enumerate(rows):
        filled = sum(map(bool, row))
        if len(row) < width - 1 or 2 * filled < width - margin or (filled == 1 and row[margin]):
            # R's header for a single sample is one cell.
            if not (
                width == 2 and len(row) == 1 and _numbers(rows[i + 1 :][0] if rows[i + 1 :] else [])
            ):
                continue
        is_comment = row[0].startswith("#") and rows[i + 1 :] and _is_text(rows[i + 1][1:])
        if not is_comment:
            return i
    return None


def _describes_samples(row: list[str], below: list[list[str]], request: Request) -> bool:
    """Whether a row under the first has words where the last rows have numbers."""
    if SAMPLE_NOTE.fullmatch(row[0]) or row[0] in request.labels:
        return True
    numeric = {j for r in below[-3:] for j, cell in enumerate(r) if j and _numbers([cell])}
    cells = [row[j] for j in numeric if j < len(row)]
    words = [cell for cell in cells if cell not in MISSING and cell[0] != "#"]
    return not _numbers(cells) and 2 * len(words) > len(cells)


def _could_be_names(row: list[str], margin: int) -> bool:
    names = trimmed(row)[margin + 1 :]
    return len(set(names)) == len(names) and not SAMPLE_NOTE.fullmatch(row[margin])


def _aligned(
    row: list[str], body: list[list[str]], width: int, margin: int, where: str
) -> list[str]:
    """The header with a cell for each column. R writes none above the ids."""
    header = trimmed(row)
    last_is_used = 2 * sum(bool(cells[width - 1]) for cells in body) > len(body)
    if len(header) == width - 1 and last_is_used and not ID_HEADING.fullmatch(header[margin]):
        if len(row) >= width:
            log.warning("%s: the header ends one cell early; it was moved to the right.", where)
        return [*header[:margin], "", *header[margin:]]
    return header + [""] * (width - len(header))


def _columns(
    header: list[str], body: list[list[str]], margin: int, request: Request, where: str
) -> tuple[int | None, list[int]]:
    """The position of the ids, if there are any, and those of the values."""
    columns = [[row[j] if j < len(row) else "" for row in body] for j in range(len(header))]
    ids: int | None = margin
    if not ID_HEADING.fullmatch(header[margin]) and _is_values(columns[margin]):
        own = columns[margin]
        if len(set(own)) == len(own) and all(re.fullmatch(r"\d+", cell) for cell in own):
            log.warning("%s: took the whole numbers under %r as ids.", where, header[margin])
        else:
            log.warning("%s: there is no column of ids, so the rows are numbered.", where)
            ids = None
    values = [
        j
        for j in range(margin, len(header))
        if j != ids
        and (header[j] or any(columns[j]))
        and not (request.is_note(header[j]) or _is_text(columns[j]))
    ]
    # Row numbers, as R and pandas write them, stand before the real ids.
    after = margin + 1
    if ids is not None and not header[ids] and after < len(header) and after not in values:
        counts_up = [str(i) for i in range(len(body) + 1)]
        if columns[ids] in (counts_up[1:], counts_up[:-1]) and ID_HEADING.fullmatch(header[after]):
            ids = after
    for j in values:
        if not header[j]:
            raise InputError(f"{where}: column {j + 1} holds numbers but has no name.")
    if not values:
        raise InputError(f"{where}: none of the columns {some(header)} holds expression values.")
    return ids, values
