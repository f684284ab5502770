"""What was run, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from degbench.report.comparison import method_label
from degbench.report.grid import Grid
from degbench.study.plan import as_text

if TYPE_CHECKING:
    from degbench.results.results import Results


def design(results: Results) -> str:
    """A paragraph for a paper's methods section."""
    manifest, status = results._manifest, results._status
    counts = sorted({record.replicates for record in manifest.scenarios})
    replicates = (
        _count(counts[0], "replicate")
        if len(counts) == 1
        else f"{counts[0]} to {counts[-1]} replicates"
    )
    failed, planned = (
        status[["error", "timeout"]].to_numpy().sum(),
        sum(r.replicates for r in manifest.scenarios),
    )
    levels = ", ".join(f"{100 * level:g}%" for level in manifest.levels)
    versions = " and ".join(manifest.versions.get("degbench", ()))
    sentences = [
        f"We compared {_count(len(manifest.methods), 'method')} in "
        f"{_count(len(manifest.scenarios), 'scenario')} with {replicates} each, using degbench "
        f"{versions} and the seed {manifest.seed}.",
        "Within a replicate all methods saw the same data set, so their differences are paired.",
        f"Genes were called at the nominal FDR levels {levels}.",
        "The true FDR is the mean of FP / max(TP + FP, 1); tied scores count by their expectation "
        "under random tie-breaking; and each mean is given with its Monte Carlo standard error.",
        f"Of {planned * len(manifest.methods):,} analyses, {failed:,} failed, "
        f"{status['skipped'].sum():,} did not apply and {status['owed'].sum():,} were not run. "
        "Means rest on the others.",
    ]
    if target := manifest.study.get("precision"):
        sentences.insert(
            1,
            f"Replicates were added until the error of {target.get('metric', 'average_precision')} "
            f"was at most {target['error']:g}, or there were {target['max_replicates']:,}.",
        )
    return " ".join(sentences)


def time_grid(results: Results) -> Grid:
    seconds = results._summary[results._summary["metric"] == "seconds"]
    rows = []
    for method, own in seconds.groupby("method", sort=False):
        total = (own["mean"] * own["n"]).sum()
        times = 1000 * total / own["n"].sum(), 1000 * own["mean"].max(), total
        rows.append([method_label(results, str(method)), *(f"{time:,.1f}" for time in times)])
    header = ["Method", "Mean for a data set (ms)", "In its slowest scenario (ms)", "In all (s)"]
    return Grid("Run times", header, rows)


def scenario_grid(results: Results) -> Grid:
    rows = [
        [
            r.label,
            r.description,
            f"{r.plugin} {as_text(r.parameters)}",
            str(r.replicates),
            r.key[:12],
        ]
        for r in results._manifest.scenarios
    ]
    return Grid("Scenarios", ["Label", "Description", "Model", "Replicates", "Identity"], rows, 3)


def method_grid(results: Results) -> Grid:
    rows = [
        [
            method_label(results, r.label),
            r.description,
            f"{r.plugin} {as_text(r.parameters)}".removesuffix(" {}"),
            r.key[:12],
        ]
        for r in results._manifest.methods
    ]
    return Grid("Methods", ["Label", "Description", "Method", "Identity"], rows, 3)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
