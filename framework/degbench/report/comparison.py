"""The comparison table of each scenario."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from degbench.core.errors import InputError, suggest
from degbench.metrics.names import OF_CALLS
from degbench.metrics.scoring import main_level
from degbench.report.grid import Grid
from degbench.report.rounding import rounded, with_error
from degbench.results.estimate import Estimate
from degbench.results.quantities import Name

if TYPE_CHECKING:
    from degbench.results.results import Results

#: One scenario's summary: for each quantity, each method's estimate.
Estimates = dict[Name, dict[str, Estimate]]

_TITLES = {
    "auc": "AUC",
    "average_precision": "Average precision",
    "called": "Called",
    "estimated_fdr": "Estimated FDR",
    "etp_share": "Share of oracle's ETP",
    "fdr": "True FDR",
    "seconds": "Seconds",
    "tp_top": "TP",
} | {name: name.upper() for name in ("tp", "fp", "fn", "tn", "tpr", "tdr", "etp")}
_NUMBERS = ("metric", "level", "at", "mean", "se", "n")


def title(name: Name) -> str:
    metric, level, at = name
    text = _TITLES.get(metric, metric)
    if at is not None:
        return f"{text}, top {at:g}" if metric in ("tdr", "tp_top") else f"{text} at {at:g}"
    if level is not None:
        return f"{text} at {100 * level:g}%"
    return f"{text}, own rule" if metric in OF_CALLS else text


def method_label(results: Results, method: str) -> str:
    """An oracle is always marked as one."""
    return f"{method} (sees the truth)" if results._methods[method].oracle else method


def estimates(results: Results) -> Iterator[tuple[str, Estimates]]:
    groups = results._summary.groupby("scenario", sort=False).indices
    columns = results._summary[["method", "metric", "level", "at", "mean", "se", "n"]]
    for scenario in results.scenarios:
        found: Estimates = {}
        for method, metric, level, at, *estimate in columns.iloc[groups.get(scenario, [])].values:
            name = metric, None if math.isnan(level) else level, None if math.isnan(at) else at
            found.setdefault(name, {})[method] = Estimate(*estimate)
        yield scenario, found


def chosen_names(
    results: Results, found: Estimates, metrics: Sequence[str], level: float | None
) -> list[Name]:
    """The quantities called ``metrics``, at every level unless one is given; or the usual ones."""
    if metrics:
        names = [name for metric in metrics for name in found if name[0] == metric]
        return [name for name in names if level is None or name[1] in (None, level)]
    level = level or main_level(results.levels)
    if any(name[0] == "tdr" or name[0] == "etp" for name in found):
        names = [("average_precision", None, None), ("auc", None, None)]
        names += [("tdr", None, top) for top in results._manifest.top]
        names += [(metric, level, None) for metric in ("etp", "etp_share", "called", "fdr")]
        names += [("called", None, None), ("fdr", None, None)]
    else:
        names = [("called", one, None) for one in [*results.levels, None]]
    return [name for name in [*names, ("estimated_fdr", None, None)] if name in found]


def check_choice(results: Results, metrics: Sequence[str], level: float | None) -> None:
    known = set(results._summary["metric"])
    for metric in metrics:
        if metric not in known:
            raise InputError(f"These results have no metric {metric!r}. {suggest(metric, known)}")
    if level is not None and level not in results.levels:
        raise InputError(f"These results have the levels {results.levels}, not {level}.")


def comparison_grids(
    results: Results, metrics: Sequence[str] = (), level: float | None = None
) -> Iterator[Grid]:
    """Means with errors. ``n`` counts the cells that succeeded; a mean of fewer says so itself."""
    statuses = results._status.groupby("scenario", sort=False)
    for scenario, found in estimates(results):
        names, status = chosen_names(results, found, metrics, level), statuses.get_group(scenario)
        counts = {
            "n": status["ok"],
            "Failed": status["error"] + status["timeout"],
            "Skipped": status["skipped"],
            "Owed": status["owed"],
        }
        counts = {key: values for key, values in counts.items() if key == "n" or values.any()}
        rows = [
            [
                method_label(results, method),
                *(str(values.iloc[i]) for values in counts.values()),
                *(_cell(found[name].get(method), status["ok"].iloc[i]) for name in names),
            ]
            for i, method in enumerate(results.methods)
        ]
        yield Grid(scenario, ["Method", *counts, *map(title, names)], rows)


def comparison_frame(results: Results, metrics: Sequence[str], level: float | None) -> pd.DataFrame:
    """The same numbers with a row each. A method without any still has a row, for its counts."""
    status = results._status.set_index(["scenario", "method"]).to_dict("index")
    rows: list[dict[str, Any]] = []
    for scenario, found in estimates(results):
        names = chosen_names(results, found, metrics, level)
        for method in results.methods:
            state = status[scenario, method]
            shared = {"scenario": scenario, "method": method, "n": 0}
            shared |= {"failed": state["error"] + state["timeout"], "skipped": state["skipped"]}
            shared |= {"owed": state["owed"], "oracle": results._methods[method].oracle}
            own = [
                dict(zip(_NUMBERS, (*name, *rounded(estimate), estimate.n), strict=True))
                for name in names
                if (estimate := found[name].get(method))
            ]
            rows += [shared | numbers for numbers in own or [{}]]
    columns = ["scenario", "method", *_NUMBERS, "failed", "skipped", "owed", "oracle"]
    return pd.DataFrame(rows, columns=columns)


def _cell(estimate: Estimate | None, succeeded: int) -> str:
    fewer = f" (n={estimate.n})" if estimate and estimate.n != succeeded else ""
    return with_error(estimate) + fewer


def overlap_grid(results: Results, scenario: str) -> Grid | None:
    """Where the truth is not known, what can still be said: how far the methods agree."""
    if any(results._series(scenario, method).longest for method in results.methods):
        return None
    table = results.overlap(scenario).set_index(["method", "other"])
    names = [method for method in results.methods if (method, method) in table.index]
    rows = [
        [
            method,
            *(
                with_error(Estimate(*table.loc[(method, other), ["both", "both_se"]]))
                for other in names
            ),
        ]
        for method in names
    ]
    return (
        Grid(f"{scenario}: genes that both methods call", ["Method", *names], rows)
        if names[1:]
        else None
    )


def problem_grid(results: Results) -> Grid | None:
    """Each scenario and method with a failure, a skip or a warning."""
    status = results._status
    troubled = status[status["message"].notna() | (status["error"] + status["timeout"] > 0)]
    rows = []
    for row in troubled.to_dict("records"):
        counts = [f"{row[key]} {key}" for key in ("error", "timeout", "skipped") if row[key]]
        cells = ", ".join(counts) or "warning"
        rows.append(
            [row["scenario"], row["method"], cells, str(row["example"]), row["message"] or ""]
        )
    rows.sort(key=lambda row: "error" not in row[2] and "timeout" not in row[2])
    header = ["Scenario", "Method", "Cells", "Replicate", "Commonest message"]
    return Grid("Failures, skips and warnings", header, rows, labels=5) if rows else None
