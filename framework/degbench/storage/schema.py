"""The columns of a stored cell. docs/storage.md describes them; a change needs a migration."""

import pyarrow as pa

FORMAT = 1
STATUSES = ("ok", "error", "timeout", "skipped")

_COUNTS = pa.list_(pa.int32())
_METRIC = pa.struct({"metric": pa.string(), "at": pa.float64(), "value": pa.float64()})

CELL = pa.schema(
    {
        "replicate": pa.int32(),
        "status": pa.string(),
        "message": pa.string(),
        "seconds": pa.float64(),
        "finished": pa.float64(),
        "genes": pa.int32(),
        "affected": pa.int32(),
        "auc": pa.float64(),
        "average_precision": pa.float64(),
        "pi0": pa.float64(),
        "info": pa.string(),
        "called": _COUNTS,
        "tp": _COUNTS,
        "estimated_fdr": pa.list_(pa.float64()),
        "rule_called": pa.int32(),
        "rule_tp": pa.int32(),
        "rule_fdr": pa.float64(),
        "metrics": pa.list_(_METRIC),
        "grid_called": _COUNTS,
        "grid_tp": _COUNTS,
        "pvalue_counts": _COUNTS,
        "ranking": pa.binary(),
        "selected": pa.binary(),
    }
)
#: The wide columns, which are only ever read a file at a time.
BULKY = ("grid_called", "grid_tp", "pvalue_counts", "ranking", "selected")
