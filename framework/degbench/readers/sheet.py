"""Sample sheets: labels that find their samples by name."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from degbench.core.errors import InputError
from degbench.readers.cells import trimmed
from degbench.readers.formats import read_lines, split_by_names
from degbench.readers.gct import is_cls, read_cls
from degbench.readers.table import Notes, Request, Table, add_note
from degbench.readers.vocabulary import GROUP, ID_HEADING, some

log = logging.getLogger("degbench")

_ALIGNMENT = re.compile(
    r"([._]?(Aligned|sorted\w*|markdup|out))*\.(bam|sam|cram|cel(\.gz)?)$", re.I
)


@dataclass(frozen=True)
class Sheet:
    """Labels for the samples ``names``."""

    source: str
    names: list[str]
    notes: Notes

    def matches(self, samples: list[str]) -> int:
        """How many of its names are among ``samples``."""
        return len(set(map(_loose, self.names)) & set(map(_loose, samples)))

    def notes_for(self, samples: list[str], ignore: Collection[str]) -> Notes:
        """The labels in the order of ``samples``, each of which must have exactly one row."""
        for names, where in ((self.names, self.source), (samples, "the matrix")):
            repeated = [name for name, n in Counter(names).items() if n > 1 and name]
            if repeated:
                raise InputError(
                    f"Sample {repeated[0]!r} is in {where} more than once, so it cannot be "
                    "matched by name."
                )
        rows = self._rows(samples)
        absent = [sample for sample in samples if sample not in rows]
        used = set(rows.values())
        spare = [n for i, n in enumerate(self.names) if i not in used and n not in ignore]
        if absent:
            raise InputError(
                f"{self.source} has no row for {some(absent)}"
                + (f", and the matrix has no {some(spare)}" if spare else "")
                + ". Correct the names, or leave columns out with ignore (--ignore)."
            )
        if spare:
            log.warning("%s lists %s, which the matrix does not have.", self.source, some(spare))
        return {k: [labels[rows[s]] for s in samples] for k, labels in self.notes.items()}

    def _rows(self, samples: list[str]) -> dict[str, int]:
        """Match exactly, then without folder and ``.bam``, then loosely; but only one to one."""
        rows: dict[str, int] = {}
        for key in (str, _stem, _loose):
            used = set(rows.values())
            free = {key(name): i for i, name in enumerate(self.names) if i not in used}
            theirs, ours = Counter(map(key, self.names)), Counter(map(key, samples))
            for sample in samples:
                k = key(sample)
                if sample not in rows and k in free and theirs[k] == ours[k] == 1:
                    rows[sample] = free[k]
                    if key is _loose:
                        name = self.names[free[k]]
                        log.warning("%s: took %r as the sample %r.", self.source, name, sample)
        return rows


def read_sheet(path: Path, table: Table, request: Request) -> Sheet | list[str]:
    """A sample sheet or, from a CLS file or a bare list, labels in the matrix's order."""
    lines = read_lines(path, request.encoding, request.sheet if path == request.path else None)
    if is_cls(lines, path):
        return read_cls(lines, path)
    sides = [set(map(_loose, side)) - {""} for side in (table.columns, table.rows)]
    cells = split_by_names(lines, lambda cell: any(_loose(cell) in side for side in sides))
    rows = [row for row in cells if not (row[0].startswith("#") and len(trimmed(row)) == 1)]
    if len(rows) == 1 or all(len(trimmed(row)) == 1 for row in rows):
        labels = [cell for row in rows for cell in trimmed(row)]
        return labels[1:] if labels and GROUP.fullmatch(labels[0]) else labels
    width = max(len(trimmed(row)) for row in rows)
    columns = [[row[j] if j < len(row) else "" for row in rows] for j in range(width)]
    found = [(known & set(map(_loose, c)), j) for known in sides for j, c in enumerate(columns)]
    # Names beat numbers: a column of row numbers or of batches can match by chance.
    known, at = max(found, key=lambda f: (sum(not n.isdigit() for n in f[0]), len(f[0])))
    if not known:
        raise InputError(f"{path} names none of the matrix's samples, {some(table.columns)}.")
    rivals = [j for names, j in found if names == known and j != at]
    for j in rivals:
        if list(map(_loose, columns[j]))[1:] != list(map(_loose, columns[at]))[1:]:
            headed = [k for k in (at, j) if columns[k][0] and ID_HEADING.fullmatch(columns[k][0])]
            if len(headed) != 1:
                raise InputError(
                    f"{path}: columns {at + 1} and {j + 1} both hold the samples' names. "
                    "Call the right one 'sample'."
                )
            at = headed[0]
    first = next(i for i, row in enumerate(rows) if {*map(_loose, row[at : at + 1])} & known)
    header, start = _header(rows[:first], len(trimmed(rows[first])), request)
    if len(header) == len(rows[first]) - 1 and rows[first][-1] and at == 0:
        header = ["", *header]
    body = [row for row in rows[start:] if len(trimmed(row)) > 1 or _loose(row[0]) in known]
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


def _stem(name: str) -> str:
    """A file's name without its folder and ending; any other name as it is."""
    name = unicodedata.normalize("NFC", name)
    return re.split(r"[/\\]", _ALIGNMENT.sub("", name))[-1] if _ALIGNMENT.search(name) else name


def _loose(name: str) -> str:
    """Without case, and without what R changes in a column's name: 1-a becomes X1.a."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", _stem(name).casefold()))
