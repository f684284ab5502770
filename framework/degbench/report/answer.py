"""Each scenario's answer: who leads, who is as good, and whose FDR is out of control."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from degbench.metrics.scoring import main_level
from degbench.report.comparison import Estimates, estimates, title
from degbench.report.rounding import with_error
from degbench.results.comparisons import paired_differences
from degbench.results.estimate import Estimate
from degbench.results.quantities import Name
from degbench.study.entries import Headline

if TYPE_CHECKING:
    from degbench.results.results import Results

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Answer:
    """``remarks`` are sentences under a short heading each."""

    scenario: str
    remarks: dict[str, str] = field(default_factory=dict)

    def lines(self) -> list[str]:
        return [f"{heading}: {text}" for heading, text in self.remarks.items()]


def headline(results: Results) -> tuple[Name, int]:
    """The quantity that ranks the methods, and 1 if more of it is better, else -1."""
    asked = Headline(**results._manifest.study.get("headline", {}))
    return (asked.metric, asked.level, asked.at), asked.sign


def answers(results: Results) -> Iterator[Answer]:
    statuses = results._status.groupby("scenario", sort=False)
    for scenario, found in estimates(results):
        remarks = _ranking(results, scenario, found) | _fdr_control(results, found)
        if "No ranking" not in remarks and not _has_truth(found):
            remarks["No truth"] = "a method that calls more genes need not be the better one."
        if results._scenarios[scenario].fixed and results._scenarios[scenario].replicates > 1:
            remarks["One data set"] = "the errors cover only the methods' own randomness."
        status, planned = statuses.get_group(scenario), results._scenarios[scenario].replicates
        skipped = status["skipped"] == planned
        if skipped.any():
            remarks["Do not apply"] = "; ".join(status["method"][skipped]) + "."
        if len(short := status[(status["ok"] < planned) & ~skipped]):
            counts = (
                f"{m} ({n} of {planned})" for m, n in zip(short["method"], short["ok"], strict=True)
            )
            remarks["Incomplete"] = "; ".join(counts) + "."
        yield Answer(scenario, remarks)


def _has_truth(found: Estimates) -> bool:
    return any(metric == "etp" for metric, _, _ in found)


def _ranking(results: Results, scenario: str, found: Estimates) -> dict[str, str]:
    name, sign = headline(results)
    rivals = {m: e for m, e in found.get(name, {}).items() if not results._methods[m].oracle}
    if not rivals:
        return _without_ranking(results, found, name)
    order = sorted(rivals, key=lambda method: -sign * rivals[method].mean)
    leaders = [method for method in order if rivals[method].mean == rivals[order[0]].mean]
    best = f"{title(name)}: {with_error(rivals[order[0]])}"
    remarks = {
        "Leads" if len(leaders) == 1 else "Share the lead": f"{'; '.join(leaders)} ({best})."
    }
    if len(order) == len(leaders) or rivals[order[0]].n < 2:
        return remarks
    # The leader is picked after the fact, so the intervals must hold for all pairs at once.
    values = {method: results.values(scenario, method, *name) for method in order}
    gaps = paired_differences(values, CONFIDENCE).set_index(["method", "other"])
    ahead = gaps["low"] > 0 if sign > 0 else gaps["high"] < 0
    behind = [method for method in order[len(leaders) :] if ahead[order[0], method]]
    close = [method for method in order[len(leaders) :] if method not in behind]
    remarks["Cannot be told apart from the leader"] = "; ".join(close or ["none"]) + "."
    if behind:
        remarks["Behind"] = "; ".join(behind) + "."
    return remarks


def _without_ranking(results: Results, found: Estimates, name: Name) -> dict[str, str]:
    level = main_level(results.levels)
    called = found.get(("called", level, None))
    if _has_truth(found) or not called:
        return {"No ranking": f"no method has a value for {title(name)}."}
    most = max(called, key=lambda method: called[method].mean)
    return {
        "No ranking": f"the truth is not known. {most} calls the most genes at an estimated FDR "
        f"of {100 * level:g}% ({with_error(called[most])}), which need not make it the best."
    }


def _fdr_control(results: Results, found: Estimates) -> dict[str, str]:
    """One-sided tests of each true FDR against its level, with Bonferroni's correction."""
    rates: list[tuple[str, float, Estimate]] = [
        (method, level, estimate)
        for level in results.levels
        for method, estimate in found.get(("fdr", level, None), {}).items()
    ]
    tested = [rate for rate in rates if rate[2].n > 1]
    excesses: dict[str, list[str]] = {}
    for method, level, estimate in tested or rates:
        low = (
            estimate.interval(1 - 2 * (1 - CONFIDENCE) / len(tested))[0]
            if tested
            else estimate.mean
        )
        if low > level:
            excesses.setdefault(method, []).append(f"{with_error(estimate)} at {level:g}")
    listed = [f"{method} ({', '.join(cases)})" for method, cases in excesses.items()]
    if tested:
        return {
            "Exceed their nominal FDR": "; ".join(listed or ["none beyond Monte Carlo error"]) + "."
        }
    return (
        {"False discoveries pass the level in this one draw": "; ".join(listed) + "."}
        if listed
        else {}
    )
