"""Labels that find their samples by name, never by position."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from degbench.core.errors import InputError
from degbench.readers.table import Notes
from degbench.readers.vocabulary import some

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
        return len(set(map(loose, self.names)) & set(map(loose, samples)))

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
        for key in (str, _stem, loose):
            used = set(rows.values())
            free = {key(name): i for i, name in enumerate(self.names) if i not in used}
            theirs, ours = Counter(map(key, self.names)), Counter(map(key, samples))
            for sample in samples:
                k = key(sample)
                if sample not in rows and k in free and theirs[k] == ours[k] == 1:
                    rows[sample] = free[k]
                    if key is loose:
                        name = self.names[free[k]]
                        log.warning("%s: took %r as the sample %r.", self.source, name, sample)
        return rows


def _stem(name: str) -> str:
    """A file's name without its folder and ending; any other name as it is."""
    name = unicodedata.normalize("NFC", name)
    return re.split(r"[/\\]", _ALIGNMENT.sub("", name))[-1] if _ALIGNMENT.search(name) else name


def loose(name: str) -> str:
    """Without case, and without what R changes in a column's name: 1-a becomes X1.a."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", _stem(name).casefold()))
