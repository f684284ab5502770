"""From the labels on offer to each sample's group and pair."""

import logging
from collections.abc import Sequence

from degbench.core.errors import InputError, suggest
from degbench.readers.table import Notes
from degbench.readers.vocabulary import GROUP, MISSING, SAMPLE_NOTE, some

log = logging.getLogger("degbench")


def column(notes: Notes, name: str, source: str) -> list[str]:
    """The labels under a heading."""
    alike = [name] if name in notes else [k for k in notes if k.casefold() == name.casefold()]
    if len(alike) != 1:
        raise InputError(f"{source} has no column {name!r}. {suggest(name, notes)}")
    if f"{alike[0]} (2)" in notes:
        raise InputError(f"{source} has two columns called {name!r}. Rename one.")
    return notes[alike[0]]


def group_heading(notes: Notes, source: str, *, is_sheet: bool) -> str:
    """The heading of the groups, where it is beyond doubt."""
    plain = [name for name in notes if name.casefold() == "group"]
    likely = [name for name in notes if GROUP.fullmatch(name)]
    only = [
        name for name in notes if is_sheet and len(notes) == 1 and not SAMPLE_NOTE.fullmatch(name)
    ]
    found = plain or likely or only
    if len(found) != 1:
        raise InputError(
            f"{source} does not say which of its labels are the groups. Set group_column "
            f"(--group-column) to one of: {some(list(notes), 30)}."
        )
    if not plain and len(notes) > 1:
        log.warning("%s: took the groups from %r.", source, found[0])
    return found[0]


def kept_samples(groups: list[str], keep: Sequence[str] | None, samples: list[str]) -> list[int]:
    """The positions of the samples in the groups ``keep``; without it all, each with a group."""
    if keep:
        for name in keep:
            if name not in groups:
                raise InputError(
                    f"There is no group {name!r} to keep. {suggest(name, set(groups))}"
                )
        kept = [j for j, group in enumerate(groups) if group in keep]
    else:
        check_labelled(groups, samples, "group")
        kept = list(range(len(groups)))
    spellings: dict[str, str] = {}
    for group in dict.fromkeys(groups):
        other = spellings.setdefault("".join(group.casefold().split()), group)
        if other != group:
            log.warning("The groups %r and %r are spelt alike but count as two.", other, group)
    return kept


def check_labelled(labels: list[str], samples: list[str], what: str) -> None:
    blank = [sample for sample, label in zip(samples, labels, strict=True) if label in MISSING]
    if blank:
        raise InputError(
            f"There is no {what} for {some(blank)}. Add it, or leave samples out with ignore "
            "(--ignore)."
        )
