"""Computing a stored cell again, from the study that the manifest records."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from degbench.core.errors import InputError, MissingData
from degbench.core.result import Result
from degbench.core.truth import Draw
from degbench.registry.apply import BoundMethod
from degbench.study.plan import Plan, make_plan
from degbench.study.scenario import BoundModel
from degbench.study.spec import Study

if TYPE_CHECKING:
    from degbench.results.results import Results


def plan_of(results: Results) -> Plan:
    """The study's plan with today's code. This loads its plugin files."""
    if results._plan is None:
        manifest = results._manifest
        study = Study(**manifest.study)._from(
            Path(manifest.folder), f"The study of {results.folder}"
        )
        try:
            results._plan = make_plan(study, allow_missing=True)
        except InputError as error:
            raise InputError(
                f"{error} Computing a cell again needs the study's files where they were, and "
                "any plugin from a notebook defined in this process."
            ) from error
    return results._plan


def cell_of(
    results: Results, scenario: str, method: str, replicate: int, *, strict: bool = True
) -> tuple[BoundModel, BoundMethod, str]:
    """A cell's model, method and seed. If ``strict``, they must be the ones that were stored."""
    planned = results._series(scenario, method).replicates
    if not 0 <= replicate < planned:
        raise InputError(f"{scenario!r} has the replicates 0 to {planned - 1}, not {replicate}.")
    plan = plan_of(results)
    if scenario in plan.missing:
        raise MissingData(plan.missing[scenario])
    model = _find(plan.scenarios, results._scenarios[scenario], strict).model
    bound = _find(plan.methods, results._methods[method], strict).method
    return model, bound, model.seed(plan.study.seed, replicate)


def compute(model: BoundModel, method: BoundMethod, seed: str) -> tuple[Draw, Result]:
    with threadpool_limits(1):
        draw = model.draw(seed)
        return draw, method(draw.data, seed, draw.truth)


def _find(planned: list[Any], record: Any, strict: bool) -> Any:
    for item in planned:
        if item.label == record.label and (item.key == record.key or not strict):
            return item
    raise InputError(
        f"The definition of {record.label!r} has changed since these results were stored. "
        "Run the study again first."
    )
