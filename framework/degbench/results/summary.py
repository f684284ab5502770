"""The tables with a row, or a few, for each scenario and method. They read one pair at a time."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from degbench.results import quantities
from degbench.results.estimate import Estimate
from degbench.storage.schema import STATUSES

if TYPE_CHECKING:
    from degbench.results.results import Results

_NUMBERS = dict.fromkeys(("level", "at", "mean", "se"), pa.float64())
_SUMMARY = pa.schema({"metric": pa.string(), **_NUMBERS, "n": pa.int64()})


def summary_table(results: Results) -> pd.DataFrame:
    return pa.concat_tables(
        _summarise(results, i) for i in range(len(results.scenarios))
    ).to_pandas()


def _summarise(results: Results, position: int) -> pa.Table:
    scenario, oracle = results.scenarios[position], results._oracle
    ceilings = {
        level: results.values(scenario, oracle, "etp", level) for level in results.levels if oracle
    }
    rows, methods = [], []
    for j, method in enumerate(results.methods):
        series = results._series(scenario, method)
        curves = results._curves(scenario, method, series)
        found = quantities.of_cells(series)
        found |= quantities.of_rankings(series, curves, results.levels, results._manifest.top)
        for level, ceiling in ceilings.items() if curves else ():
            found["etp_share", level, None] = quantities.share_of(
                found["etp", level, None], ceiling
            )
        for (metric, at_level, at), values in found.items():
            if (estimate := Estimate.of(values)).n:
                rows.append({"metric": metric, "level": at_level, "at": at, **vars(estimate)})
                methods.append(j)
    return results._labels.attach(pa.Table.from_pylist(rows, _SUMMARY), position, methods)


def status_table(results: Results) -> pd.DataFrame:
    """``message`` is the commonest of the worst kind, and ``example`` a replicate that has it."""
    rows = []
    for scenario in results.scenarios:
        for method in results.methods:
            series = results._series(scenario, method)
            cells = series.table
            found = {s["values"]: s["counts"] for s in cells["status"].value_counts().to_pylist()}
            row: dict[str, Any] = {"scenario": scenario, "method": method}
            row |= {status: found.get(status, 0) for status in STATUSES}
            row |= {"owed": series.replicates - len(cells), "message": None, "example": None}
            noted = cells.filter(cells["message"].is_valid())
            for status in ("error", "timeout", "skipped", "ok") if len(noted) else ():
                among = noted.filter(pa.compute.equal(noted["status"], status))
                if messages := among["message"].to_pylist():
                    row["message"] = Counter(messages).most_common(1)[0][0]
                    row["example"] = among["replicate"][messages.index(row["message"])].as_py()
                    break
            rows.append(row)
    return pd.DataFrame(rows).astype({"example": "Int64"})
