"""One replicate as iCOBRA's tables (Soneson and Robinson 2016, Nature Methods 13, 283)."""

import logging
import re
from pathlib import Path

import pandas as pd

from degbench.core.errors import InputError
from degbench.report.escaping_csv import write_csv
from degbench.results.results import Results
from degbench.storage.atomic import replacing

_COLUMNS = {"pvalue": "P", "qvalue": "adjP", "score": "score"}

log = logging.getLogger("degbench")


def export_icobra(results: Results, scenario: str, replicate: int, folder: Path) -> list[Path]:
    """Values for each gene are not stored, so the cells that succeeded are computed again."""
    columns, names, draw = {}, list[str](), None
    for method in results.methods:
        finished = results._series(scenario, method).column("finished")
        if replicate < len(finished) and pd.isna(finished[replicate]):
            log.warning("%s has no result for this replicate, and is left out.", method)
            continue
        draw, result = results.replay(scenario, method, replicate)
        # iCOBRA splits a column's name at the colon.
        names.append(re.sub(r"[:\s\"']+", "_", method))
        name = _unique(names)[-1]
        for field, suffix in _COLUMNS.items():
            if (values := getattr(result, field)) is not None:
                columns[f"{name}:{suffix}"] = values
    if draw is None:
        raise InputError(f"No method has a result for replicate {replicate} of {scenario!r}.")
    feature = {"feature": _unique((draw.data.genes if draw.ids is None else draw.ids).tolist())}
    tables = {"results.txt": feature | columns}
    if draw.truth:
        tables["truth.txt"] = (
            feature | {"status": draw.truth.affected.astype(int)} | dict(draw.truth.effects)
        )
    else:
        log.warning("%s has no truth, so only the results are written.", scenario)
    for name, table in tables.items():
        with replacing(folder / name) as path:
            write_csv(pd.DataFrame(table), path, separator="\t")
    return [folder / name for name in tables]


def _unique(names: list[str]) -> list[str]:
    """R needs distinct row and column names: a repeat gets .1, .2, ..."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, repeat = name, 0
        while candidate in taken:
            repeat += 1
            candidate = f"{name}.{repeat}"
        taken[candidate] = None
    return list(taken)
