"""A study's published figures and claims, set beside what was measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from degbench.core.errors import InputError
from degbench.registry.lookup import find
from degbench.registry.parameters import bind, own_parameters
from degbench.report.grid import Grid
from degbench.report.rounding import with_error
from degbench.results.estimate import Estimate
from degbench.results.results import Results
from degbench.study.entries import Claim
from degbench.study.plan import Plan

#: "Not above" and "not below" allow for this many Monte Carlo errors.
ERRORS_ALLOWED = 3

Verdict = Literal["holds", "differs", "not run", "shown"]


@dataclass(frozen=True)
class Finding:
    """``target`` is what the paper says. ``known`` marks a difference that the study explains."""

    claim: Claim
    subject: str
    target: str
    ours: Estimate | None
    verdict: Verdict
    note: str = ""

    @property
    def known(self) -> bool:
        return self.verdict == "differs" and self.claim.known_difference is not None


def findings(plan: Plan, results: Results | None) -> Iterator[Finding]:
    """``results`` is None if no scenario has its data."""
    for claim in plan.study.claims:
        others = _listed(claim.than) if isinstance(claim.than, str | list) else [None]
        for scenario, method, level, other in product(
            _listed(claim.scenario), _listed(claim.method), _listed(claim.level), others
        ):
            named = [scenario or claim.set.get("scenario"), method or claim.set.get("method")]
            subject = ", ".join(
                [*map(str, filter(None, named)), *([f"{level:.3g}"] if level else [])]
            )
            target = _target(claim, other)
            if results is None or _lacks_data(plan, named[0]):
                yield Finding(claim, subject, target, None, "not run", "data missing")
                continue
            ours = _measure(claim, plan, results, scenario, method, level, other)
            verdict = _verdict(claim, ours)
            note = (claim.known_difference or "") if verdict == "differs" else ""
            yield Finding(claim, subject, target, ours, verdict, note)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _lacks_data(plan: Plan, scenario: Any) -> bool:
    """A measure that names no scenario may need any."""
    return scenario in plan.missing if isinstance(scenario, str) else bool(plan.missing)


def _target(claim: Claim, other: str | None) -> str:
    if claim.relation:
        relation = claim.relation.replace("_", " ")
        return f"{relation} {other}, by" if other else f"{relation} {claim.than:g}"
    if claim.published is None:
        return ""
    if claim.relative is not None:
        return f"{claim.published:g} within {100 * claim.relative:g}%"
    return f"{claim.published:g}" + (
        "" if claim.tolerance is None else f" within {claim.tolerance:g}"
    )


def _measure(
    claim: Claim, plan: Plan, results: Results, scenario: str, method: str, level: Any, other: Any
) -> Estimate:
    if claim.metric:
        values = results.values(scenario, method, claim.metric, level, claim.at)
        if other:
            values = values - results.values(scenario, other, claim.metric, level, claim.at)
        return Estimate.of(values)
    plugin = find("measure", claim.measure or "", plan.local)
    given = {"scenario": scenario, "method": method, "level": level, "at": claim.at}
    taken = {parameter.name for parameter in own_parameters(plugin)}
    keys = {key: value for key, value in given.items() if value is not None and key in taken}
    try:
        found = plugin.function(results, **bind(plugin, keys | claim.set).own)
    except InputError as error:
        raise InputError(f"The claim {claim.text!r}: {error}") from error
    return found if isinstance(found, Estimate) else Estimate(float(found))


def _verdict(claim: Claim, ours: Estimate) -> Verdict:
    """A quantity that could not be measured is NaN, and fails every comparison."""
    if claim.relation:
        excess = ours.mean - (claim.than if isinstance(claim.than, float) else 0)
        allowed = ERRORS_ALLOWED * np.nan_to_num(ours.se)
        holds = {
            "above": excess > 0,
            "below": excess < 0,
            "not_above": excess <= allowed,
            "not_below": excess >= -allowed,
        }[claim.relation]
    elif claim.published is None or (claim.tolerance is None and claim.relative is None):
        return "shown"
    else:
        allowed = max(claim.tolerance or 0, (claim.relative or 0) * abs(claim.published))
        holds = abs(ours.mean - claim.published) <= allowed * (1 + 1e-12)
    return "holds" if holds else "differs"


def findings_grid(title: str, found: Sequence[Finding]) -> Grid:
    """A row for each finding; the explanations follow as numbered notes."""
    notes = list(dict.fromkeys(one.note for one in found if one.note))
    rows = [
        [
            f"{one.claim.text} ({one.claim.source})",
            one.subject,
            one.target,
            with_error(one.ours),
            one.verdict + (f" ({notes.index(one.note) + 1})" if one.note else ""),
        ]
        for one in found
    ]
    numbered = [f"({number}) {note}" for number, note in enumerate(notes, start=1)]
    return Grid(title, ["Claim", "Of", "Published", "Ours ± error", "Verdict"], rows, 5, numbered)
