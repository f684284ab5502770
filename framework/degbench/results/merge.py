"""Joining folders that each hold a part of one study."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from degbench.core.errors import InputError
from degbench.results.results import Results
from degbench.results.tables import publish
from degbench.storage.folder import locked, withdraw_derived
from degbench.storage.manifest import Manifest
from degbench.storage.shelf import Shelf


def merge(sources: Sequence[Path], out: Path) -> Results:
    """Copy the current cells of ``sources`` into ``out``. Doing so twice changes nothing."""
    merged = Manifest.read(sources[0])
    for source in sources[1:]:
        _absorb(merged, Manifest.read(source), f"{source} and {sources[0]}")
    with locked(out) as present:
        if present:
            _absorb(merged, present, f"{out} and {sources[0]}")
        withdraw_derived(out)
        merged.write(out)
        for scenario, method in product(merged.scenarios, merged.methods):
            shelf = Shelf(out, scenario.key, method.key, repair=True)
            for source in sources:
                if not source.samefile(out):
                    for content in Shelf(source, scenario.key, method.key).contents():
                        shelf.add_bytes(content)
            shelf.compact()
        results = Results(out, merged)
        publish(results)
    return results


def _absorb(merged: Manifest, other: Manifest, both: str) -> None:
    for kind in ("scenarios", "methods"):
        ours, theirs = ({r.label: r.key for r in getattr(m, kind)} for m in (merged, other))
        if differing := sorted({label for label, _ in ours.items() ^ theirs.items()}):
            raise InputError(
                f"{both} are not parts of one study: they differ in the {kind[:-1]} "
                f"{differing[0]!r}. Files, seed, levels and code must all be the same."
            )
    replicates = {record.label: record.replicates for record in other.scenarios}
    for record in merged.scenarios:
        record.replicates = max(record.replicates, replicates[record.label])
    merged.note(other.hosts, other.versions)
