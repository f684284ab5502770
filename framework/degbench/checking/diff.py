"""What changed between two results folders. Scenarios and methods are matched by label."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.special import stdtr

from degbench.core.arrays import Floats
from degbench.core.errors import InputError
from degbench.report.comparison import title
from degbench.report.grid import Grid
from degbench.report.rounding import with_error
from degbench.results import quantities
from degbench.results.estimate import Estimate
from degbench.results.quantities import Name
from degbench.results.results import Results
from degbench.storage.schema import STATUSES

#: Student's test of skewed or rare values cannot be trusted on fewer replicates.
FEWEST_REPLICATES = 10


@dataclass
class Differences:
    """A change is a row of scenario, method, quantity, old value, new value and evidence."""

    changes: list[list[str]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    cells: int = 0
    means: int = 0

    def grid(self) -> Grid:
        return Grid(
            "Changes", ["Scenario", "Method", "Quantity", "Old", "New", "Evidence"], self.changes, 6
        )

    def summary(self) -> list[str]:
        found = f"{len(self.changes)} differences" if self.changes else "No differences"
        return [
            *self.remarks,
            f"{found} in {self.cells:,} cells compared one by one and {self.means:,} means.",
        ]


def compare(old: Results, new: Results, tolerance: float, alpha: float, means: bool) -> Differences:
    """With ``means``, no cells are compared one by one."""
    found, tests = Differences(), list[tuple[float, list[str]]]()
    for kind in ("scenario", "method"):
        before, after = getattr(old, f"{kind}s"), getattr(new, f"{kind}s")
        found.remarks += [
            f"Only in {new.folder}: the {kind} {x}." for x in after if x not in before
        ]
        for label in (label for label in before if label not in after):
            names = [label, ""] if kind == "scenario" else ["", label]
            found.changes.append([*names, "", "present", "absent", ""])
    scenarios = [label for label in old.scenarios if label in new.scenarios]
    for pair in product(scenarios, [label for label in old.methods if label in new.methods]):
        one_by_one = not means and _streams(old, *pair) == _streams(new, *pair)
        first, second = (_values(results, *pair, old, new, one_by_one) for results in (old, new))
        stored = [np.count_nonzero(~np.isnan(values[_status("ok")])) for values in (first, second)]
        if stored[0] and not stored[1]:
            found.changes.append([*pair, "", "present", "not run", ""])
        elif one_by_one:
            _compare_cells(found, pair, first, second, tolerance)
        elif min(stored) < FEWEST_REPLICATES:
            found.remarks.append(f"Not compared, for lack of replicates: {', '.join(pair)}.")
        else:
            paired = _streams(old, *pair)[:2] == _streams(new, *pair)[:2]
            tests += _compare_means(pair, first, second, paired, tolerance)
    found.means = len(tests)
    for p, row in tests:
        if p * len(tests) <= alpha:
            found.changes.append([*row, f"p = {p * len(tests):.1g} after Bonferroni's correction"])
    if not (found.cells or found.means or found.changes):
        raise InputError(" ".join(["The folders have nothing to compare.", *found.remarks[:3]]))
    return found


def _streams(results: Results, scenario: str, method: str) -> tuple[int, str, str]:
    return (
        results._manifest.seed,
        results._scenarios[scenario].stream,
        results._methods[method].stream,
    )


def _status(name: str) -> Name:
    return f"Status {name}", None, None


def _values(
    results: Results, scenario: str, method: str, old: Results, new: Results, one_by_one: bool
) -> dict[Name, Floats]:
    """Every quantity but time, at the levels that both folders have."""
    series = results._series(scenario, method)
    levels = [None, *(level for level in old.levels if level in new.levels)]
    values = quantities.of_cells(series)
    values |= quantities.of_rankings(
        series, results._curves(scenario, method), [], old._manifest.top
    )
    for name in STATUSES:
        values[_status(name)] = np.full(series.replicates, np.nan)
        values[_status(name)][series.stored] = series.table["status"].to_numpy() == name
    # The remaining counts follow from the calls and the true positives.
    left_out = {"seconds", "fp", "fn", "tn", "tpr", "tp_top"} | ({"fdr"} if one_by_one else set())
    return {name: v for name, v in values.items() if name[0] not in left_out and name[1] in levels}


def _compare_cells(
    found: Differences,
    pair: tuple[str, str],
    first: dict[Name, Floats],
    second: dict[Name, Floats],
    tolerance: float,
) -> None:
    count = min(len(first[_status("ok")]), len(second[_status("ok")]))
    both = np.flatnonzero(~np.isnan(first[_status("ok")][:count] + second[_status("ok")][:count]))
    found.cells += len(both)
    for name in first:
        a, b = first[name][both], second.get(name, np.full(count, np.nan))[both]
        with np.errstate(invalid="ignore"):
            close = np.abs(a - b) <= tolerance * np.maximum(np.abs(a), 1)
        changed = np.flatnonzero(~(close & np.isfinite(a) | (a == b) | np.isnan(a) & np.isnan(b)))
        if len(changed):
            i = changed[0]
            evidence = f"replicate {both[i]}; {len(changed)} of {len(both)} cells differ"
            found.changes.append([*pair, title(name), f"{a[i]:.10g}", f"{b[i]:.10g}", evidence])


def _compare_means(
    pair: tuple[str, str],
    first: dict[Name, Floats],
    second: dict[Name, Floats],
    paired: bool,
    tolerance: float,
) -> list[tuple[float, list[str]]]:
    """Student's paired test where the data sets are the same, and Welch's otherwise."""
    tests = []
    for name, values in first.items():
        others = second.get(name, np.array([]))
        a, b = Estimate.of(values), Estimate.of(others)
        if a.n >= FEWEST_REPLICATES and b.n == 0:
            p = 0.0
        elif min(a.n, b.n) < FEWEST_REPLICATES:
            continue
        elif paired:
            count = min(len(values), len(others))
            gap = Estimate.of(others[:count] - values[:count])
            p = _two_sided(gap.mean, gap.se, gap.n - 1, tolerance)
        else:
            se, spread = np.hypot(a.se, b.se), a.se**4 / (a.n - 1) + b.se**4 / (b.n - 1)
            p = _two_sided(b.mean - a.mean, se, se**4 / spread if spread else 1, tolerance)
        tests.append((p, [*pair, title(name), with_error(a), with_error(b)]))
    return tests


def _two_sided(gap: float, se: float, df: float, tolerance: float) -> float:
    if not abs(gap) > tolerance:
        return 1.0
    return float(2 * stdtr(df, -abs(gap) / se)) if se else 0.0
