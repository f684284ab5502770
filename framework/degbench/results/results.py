"""A results folder, opened for reading."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from degbench.core.arrays import Floats
from degbench.core.errors import InputError, suggest
from degbench.metrics.names import OF_RANKING, check_quantity
from degbench.results import comparisons, quantities, tables
from degbench.results.curves import Curves
from degbench.results.estimate import Estimate
from degbench.results.replay import cell_of, compute
from degbench.results.series import Series
from degbench.results.summary import status_table, summary_table
from degbench.storage.manifest import Manifest
from degbench.storage.shelf import Shelf

if TYPE_CHECKING:
    from degbench.core.result import Result
    from degbench.core.truth import Draw
    from degbench.study.plan import Plan

#: Curves are kept until they hold this many list lengths in all, about 100 MB.
_KEPT_POINTS = 2_000_000


def load(folder: str | Path) -> Results:
    """Open a results folder, finished or not. This runs no code of the study's."""
    return Results(Path(folder), Manifest.read(Path(folder)))


class Results:
    """The current cells of a study. `run` and `load` return one.

    Attributes
    ----------
    folder, name, levels
        Where the results are, the study's name, and its nominal FDR levels.
    scenarios, methods
        The labels, in the study's order.
    """

    def __init__(self, folder: Path, manifest: Manifest, plan: Plan | None = None) -> None:
        self.folder, self.name, self.levels = folder, manifest.name, list(manifest.levels)
        self._manifest, self._plan = manifest, plan
        self._scenarios = {record.label: record for record in manifest.scenarios}
        self._methods = {record.label: record for record in manifest.methods}
        self.scenarios, self.methods = list(self._scenarios), list(self._methods)
        self._kept_curves: dict[tuple[str, str], Curves | None] = {}
        self._kept_points = 0

    def cells(self) -> pd.DataFrame:
        """A row for each cell: its status, message, time, AUC, average precision and pi0."""
        return self._frame(tables.cells_of)

    def calls(self) -> pd.DataFrame:
        """A row for each cell and level at which it makes calls; level NaN is its own rule."""
        return self._frame(tables.calls_of)

    def metrics(self) -> pd.DataFrame:
        """A row for each value of the study's own metrics."""
        return self._frame(tables.metrics_of)

    def status(self) -> pd.DataFrame:
        """For each scenario and method, the cells by status, those owed, and a typical message."""
        return self._status.copy()

    def summary(self) -> pd.DataFrame:
        """Each metric's ``mean``, with its Monte Carlo error ``se``, over ``n`` replicates."""
        return self._summary.copy()

    def curves(self, scenario: str | None = None, method: str | None = None) -> pd.DataFrame:
        """Mean TP, FP, TDR, TPR and FPR at every list length ``top``, with their errors."""
        parts = [
            self._labels.attach(pa.table(curves.columns()), i, j)
            for i, j, labels in self._pairs(scenario, method)
            if (curves := self._curves(*labels))
        ]
        nothing = self._labels.attach(pa.table(Curves.of([], 0).columns()), 0, 0)
        return pa.concat_tables(parts or [nothing]).to_pandas()

    def values(
        self,
        scenario: str,
        method: str,
        metric: str,
        level: float | None = None,
        at: float | None = None,
    ) -> Floats:
        """A summary metric for each replicate, NaN where it has none.

        For ``etp`` and ``etp_share``, which exist only over all replicates, these are
        pseudo-values with the right mean and error.
        """
        check_quantity(metric, level, at, self.levels, "metrics" in self._manifest.study)
        series, name = self._series(scenario, method), (metric, level, at)
        if metric == "etp_share":
            oracle = self._oracle or method
            etps = (self.values(scenario, one, "etp", level) for one in (method, oracle))
            found = {name: quantities.share_of(*etps)} if self._oracle else {}
        elif metric in OF_RANKING:
            asked = ([level] if level else [], [int(at)] if at else [])
            found = quantities.of_rankings(series, self._curves(scenario, method), *asked)
        else:
            found = quantities.of_cells(series)
        return np.array(found.get(name, np.full(series.replicates, np.nan)))

    def estimate(
        self,
        scenario: str,
        method: str,
        metric: str,
        level: float | None = None,
        at: float | None = None,
    ) -> Estimate:
        """The mean of `values`, with its error."""
        return Estimate.of(self.values(scenario, method, metric, level, at))

    def differences(
        self,
        scenario: str,
        metric: str,
        level: float | None = None,
        at: float | None = None,
        *,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """Each ``method`` minus each ``other``, paired by replicate.

        The intervals from ``low`` to ``high`` all hold together with this ``confidence``.
        """
        values = {m: self.values(scenario, m, metric, level, at) for m in self.methods}
        return comparisons.paired_differences(values, confidence)

    def overlap(self, scenario: str) -> pd.DataFrame:
        """The mean number of genes that ``both`` and ``either`` of two methods call.

        A method calls by its own rule if it has one, else at the study's level nearest to 5%.
        """
        return comparisons.overlaps({m: self._series(scenario, m) for m in self.methods})

    def replay(self, scenario: str, method: str, replicate: int = 0) -> tuple[Draw, Result]:
        """Compute one cell again in this process, errors and all. This runs the study's plugins."""
        return compute(*cell_of(self, scenario, method, replicate))

    def report(self, *, formats: Sequence[str] = ("png",)) -> Path:
        """Write the tables, ``report.html`` and ``figures/`` anew, and return the report's path."""
        from degbench.report.page import write_report

        return write_report(self, formats)

    def __repr__(self) -> str:
        sizes = f"scenarios: {len(self.scenarios)}, methods: {len(self.methods)}"
        return f"<Results of {self.name!r} in {self.folder}; {sizes}>"

    def _repr_html_(self) -> str:
        from degbench.report.page import notebook_view

        return notebook_view(self)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return summary_table(self)

    @cached_property
    def _status(self) -> pd.DataFrame:
        return status_table(self)

    @cached_property
    def _labels(self) -> tables.Labels:
        return tables.Labels(self._manifest)

    @cached_property
    def _oracle(self) -> str | None:
        return next((record.label for record in self._methods.values() if record.oracle), None)

    def _frame(self, view: Callable[[Series], pa.Table]) -> pd.DataFrame:
        return pa.concat_tables(part for (part,) in tables.labelled(self, view)).to_pandas()

    def _pairs(self, scenario: str | None, method: str | None) -> Iterator[tuple[int, int, Any]]:
        self._series(scenario or self.scenarios[0], method or self.methods[0])
        for i, first in enumerate(self.scenarios):
            for j, second in enumerate(self.methods if scenario in (None, first) else ()):
                if method in (None, second):
                    yield i, j, (first, second)

    def _series(self, scenario: str, method: str) -> Series:
        for kind, label, known in (
            ("scenario", scenario, self._scenarios),
            ("method", method, self._methods),
        ):
            if label not in known:
                raise InputError(f"{self.folder} has no {kind} {label!r}. {suggest(label, known)}")
        record = self._scenarios[scenario]
        shelf = Shelf(self.folder, record.key, self._methods[method].key)
        return Series(shelf, record.replicates, self.levels)

    def _curves(self, scenario: str, method: str, series: Series | None = None) -> Curves | None:
        if (scenario, method) not in self._kept_curves:
            if self._kept_points > _KEPT_POINTS:
                self._kept_curves, self._kept_points = {}, 0
            curves = (series or self._series(scenario, method)).curves()
            self._kept_curves[scenario, method] = curves
            self._kept_points += len(curves.top) if curves else 0
        return self._kept_curves[scenario, method]
