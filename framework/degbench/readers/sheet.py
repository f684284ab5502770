"""Sample sheets, and the other files that give samples their groups."""

from collections import Counter
from pathlib import Path

from degbench.core.errors import InputError
from degbench.readers.cells import trimmed
from degbench.readers.formats import read_lines, split_by_names
from degbench.readers.gct import is_cls, read_cls
from degbench.readers.matching import Sheet, loose
from degbench.readers.table import Notes, Request, Table, add_note
from degbench.readers.vocabulary import GROUP, ID_HEADING, some


def read_sheet(path: Path, table: Table, request: Request) -> Sheet | list[str]:
    """A sample sheet or, from a CLS file or a bare list, labels in the matrix's order."""
    lines = read_lines(path, request.encoding, request.sheet if path == request.path else None)
    if is_cls(lines, path):
        return read_cls(lines, path)
    sides = [set(map(loose, side)) - {""} for side in (table.columns, table.rows)]
    cells = split_by_names(lines, lambda cell: any(loose(cell) in side for side in sides))
    rows = [row for row in cells if not (row[0].startswith("#") and len(trimmed(row)) == 1)]
    if len(rows) == 1 or all(len(trimmed(row)) == 1 for row in rows):
        labels = [cell for row in rows for cell in trimmed(row)]
        return labels[1:] if labels and GROUP.fullmatch(labels[0]) else labels
    width = max(len(trimmed(row)) for row in rows)
    columns = [[row[j] if j < len(row) else "" for row in rows] for j in range(width)]
    at, known = _name_column(columns, sides, path, table)
    first = next(i for i, row in enumerate(rows) if {*map(loose, row[at : at + 1])} & known)
    header, start = _header(rows[:first], len(trimmed(rows[first])), request)
    if len(header) == len(rows[first]) - 1 and rows[first][-1] and at == 0:
        header = ["", *header]
    body = [row for row in rows[start:] if len(trimmed(row)) > 1 or loose(row[0]) in known]
    usual = Counter(map(len, body)).most_common(1)[0][0]
    for row in body:
        if len(trimmed(row)) > (len(header) or usual):
            raise InputError(
                f"{path}: the row of {row[0]!r} has more cells than there are columns."
            )
    notes: Notes = {}
    for j in range(width):
        labels = [row[j] if j < len(row) else "" for row in body]
        if j == at:
            names = labels
        elif any(labels):
            add_note(notes, "".join(header[j : j + 1]) or f"column {j + 1}", labels)
    return Sheet(str(path), names, notes)


def _name_column(
    columns: list[list[str]], sides: list[set[str]], path: Path, table: Table
) -> tuple[int, set[str]]:
    """The column that names most of the matrix's columns or rows, and those names."""
    found = [(side & set(map(loose, c)), j) for side in sides for j, c in enumerate(columns)]
    # Names beat numbers: row numbers and batches can match by chance.
    known, at = max(found, key=lambda f: (sum(not n.isdigit() for n in f[0]), len(f[0])))
    headed = [j for j, c in enumerate(columns) if c[0] and ID_HEADING.fullmatch(c[0])]
    rivals = [j for names, j in found if names == known]
    if headed and not set(headed) & set(rivals) and all(map(str.isdigit, known)):
        known = set()
    if not known:
        raise InputError(f"{path} names none of the matrix's samples, {some(table.columns)}.")
    if len({tuple(map(loose, columns[j][1:])) for j in rivals}) == 1:
        return at, known
    chosen = set(headed) & set(rivals)
    if len(chosen) != 1:
        raise InputError(
            f"{path}: several columns hold the samples' names. Call only the right one 'sample'."
        )
    return chosen.pop(), known


def _header(above: list[list[str]], width: int, request: Request) -> tuple[list[str], int]:
    """The header among the rows above the first known sample, and the row after it."""
    for i, row in reversed(list(enumerate(above))):
        is_named = any(c in request.labels or (c and ID_HEADING.fullmatch(c)) for c in row)
        if is_named or (len(row) > 1 and any(map(GROUP.fullmatch, row)) and i == 0):
            return row, i + 1
    for i, row in enumerate(above):
        if sum(map(bool, row)) >= width - 1 and (len(trimmed(row)) > 1 or i + 1 == len(above)):
            return row, i + 1
    return [], len(above)
