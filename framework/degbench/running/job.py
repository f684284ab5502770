"""What a worker needs to compute any cell of a study, and the loop that computes them."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from degbench.core.errors import Skip
from degbench.core.truth import Draw
from degbench.metrics.plugins import BoundMetric
from degbench.metrics.scoring import LONGEST_TEXT, score_cell
from degbench.registry.apply import BoundMethod
from degbench.study.scenario import BoundModel

if TYPE_CHECKING:
    from degbench.study.plan import Plan

#: A replicate and a method's position, within one scenario.
Cell = tuple[int, int]
Row = dict[str, Any]
#: Told the position of the cell that starts, and whether its data are being drawn first.
Watcher = Callable[[int, bool], None]


@dataclass(frozen=True)
class Job:
    seed: int
    levels: list[float]
    timeout: float | None
    models: list[BoundModel]
    methods: list[BoundMethod]
    metrics: list[BoundMetric]

    @classmethod
    def of(cls, plan: Plan) -> Job:
        study = plan.study
        models, methods = [s.model for s in plan.scenarios], [m.method for m in plan.methods]
        return cls(study.seed, study.levels, study.timeout, models, methods, plan.metrics)

    def rows(
        self, scenario: int, cells: Iterable[Cell], watch: Watcher = lambda *_: None
    ) -> Iterator[Row]:
        """A row for each cell, in order. Neighbours of one replicate share a single draw."""
        model, drawn = self.models[scenario], None
        draw: Draw | str = ""
        for position, (replicate, method) in enumerate(cells):
            seed = model.seed(self.seed, replicate)
            if replicate != drawn:
                watch(position, True)
                draw, drawn = _draw(model, seed), replicate
            watch(position, False)
            if isinstance(draw, str):
                yield bare_row((replicate, method), "error", draw, 0.0)
            else:
                yield self._row((replicate, method), draw, seed)

    def _row(self, cell: Cell, draw: Draw, seed: str) -> Row:
        start = time.perf_counter()
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                warnings.simplefilter("ignore", ResourceWarning)
                result = self.methods[cell[1]](draw.data, seed, draw.truth)
                seconds = time.perf_counter() - start
                scored = score_cell(result, draw, self.levels, self.metrics)
        except Skip as reason:
            return bare_row(cell, "skipped", str(reason), time.perf_counter() - start)
        except (Exception, SystemExit) as error:
            return bare_row(cell, "error", _describe(error), time.perf_counter() - start)
        if self.timeout and seconds > self.timeout:
            return bare_row(cell, "timeout", timeout_message(self.timeout), seconds)
        message = "; ".join(dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in caught))
        return bare_row(cell, "ok", message, seconds) | scored


def bare_row(cell: Cell, status: str, message: str, seconds: float) -> Row:
    """The columns that every cell has, which are all that a failed one has."""
    text = message[:LONGEST_TEXT].encode(errors="replace").decode() if message else None
    row = {"replicate": cell[0], "method": cell[1], "status": status, "message": text}
    return row | {"seconds": seconds, "finished": time.time()}


def timeout_message(timeout: float) -> str:
    return f"No result within the timeout of {timeout:g} s."


def _draw(model: BoundModel, seed: str) -> Draw | str:
    try:
        return model.draw(seed)
    except (Exception, SystemExit) as error:
        return f"The data could not be drawn: {_describe(error)}"


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
