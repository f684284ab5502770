"""What every format is read into, and what a reader is told."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from degbench.core.arrays import Floats
from degbench.readers.vocabulary import GENE_NOTE, SAMPLE_NOTE, SUMMARY, some

log = logging.getLogger("degbench")

#: Labels by their heading, such as ``{"batch": ["1", "1", "2"]}``.
Notes = dict[str, list[str]]


@dataclass(frozen=True)
class Request:
    """A file, and the options of `read_dataset` that bear on how it is read."""

    path: Path
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    ignore: Collection[str] = ()
    #: The columns that the user named as holding groups or pairs.
    labels: Collection[str | None] = ()

    def is_note(self, heading: str) -> bool:
        """Whether a column of this name holds something other than expression values."""
        if heading in self.ignore or heading in self.labels:
            return True
        return any(words.fullmatch(heading) for words in (GENE_NOTE, SAMPLE_NOTE, SUMMARY))


@dataclass(frozen=True)
class Table:
    """A matrix as its file has it. ``row_notes`` are the columns that hold no values."""

    values: Floats
    rows: list[str]
    columns: list[str]
    row_notes: Notes = field(default_factory=dict)
    column_notes: Notes = field(default_factory=dict)
    #: The format says that genes are in rows and which columns are samples.
    certain: bool = False
    counts: bool = False

    def transposed(self) -> "Table":
        return replace(
            self,
            values=self.values.T,
            rows=self.columns,
            columns=self.rows,
            row_notes=self.column_notes,
            column_notes=self.row_notes,
        )

    def take_columns(self, kept: list[int]) -> "Table":
        if len(kept) == len(self.columns):
            return self
        return replace(
            self,
            values=self.values[:, kept],
            columns=[self.columns[j] for j in kept],
            column_notes={k: [v[j] for j in kept] for k, v in self.column_notes.items()},
        )

    def without_summaries(self, path: Path) -> "Table":
        """Without rows such as ``Total`` and ``__no_feature``, which are not genes."""
        found = [name for name in self.rows if SUMMARY.fullmatch(name)]
        if not found:
            return self
        log.warning("%s: left out the rows %s, which summarise the others.", path, some(found))
        kept = [i for i, name in enumerate(self.rows) if not SUMMARY.fullmatch(name)]
        return self.transposed().take_columns(kept).transposed()


def add_note(notes: Notes, heading: str, labels: list[str]) -> None:
    """Add labels under a heading, numbered if it is taken."""
    name, copy = heading, 1
    while name in notes:
        copy += 1
        name = f"{heading} ({copy})"
    notes[name] = labels
