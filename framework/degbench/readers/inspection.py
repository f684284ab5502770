"""Checks of a matrix's values and ids, and the log transform."""

import logging
from collections import Counter
from pathlib import Path

import numpy as np

from degbench.core.arrays import Flags
from degbench.core.errors import InputError
from degbench.readers.limits import LONGEST_NAME
from degbench.readers.table import Table
from degbench.readers.vocabulary import MANGLED_ID, some

log = logging.getLogger("degbench")

#: No log2 intensity or count reaches this.
_LARGEST_LOG = 50
_CODES_FOR_MISSING = (-666, -999, -9999)


def inspect_names(table: Table, path: Path) -> None:
    for names in (table.rows, table.columns):
        longest = max(names, key=len)
        if len(longest) > LONGEST_NAME:
            raise InputError(
                f"{path}: the name {longest[:30]!r}... is over the limit of {LONGEST_NAME} "
                "characters."
            )
    mangled = [name for name in table.rows if MANGLED_ID.fullmatch(name)]
    if mangled:
        log.warning(
            "%s: the ids %s look like dates or numbers that a spreadsheet made of gene names. "
            "They are kept as they are.",
            path,
            some(mangled),
        )
    if "" in table.rows:
        log.warning("%s: %d rows have no id.", path, table.rows.count(""))
    for what, names in (("ids", table.rows), ("sample names", table.columns)):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        if repeated:
            log.warning("%s: the %s %s repeat; they stay separate.", path, what, some(repeated))


def inspect_values(table: Table, path: Path, *, as_logs: bool) -> None:
    """Refuse infinite values; warn of those that do not look like what they are taken for."""
    x = table.values
    highest = np.fmax.reduce(x, axis=1)
    low, high = np.fmin.reduce(x, axis=None), np.fmax.reduce(highest)
    if np.isnan(high):
        raise InputError(f"{path} holds only missing values.")
    if np.isinf(low) or np.isinf(high):
        raise InputError(
            f"{_first(np.isinf(x), table, path)}, perhaps the log of zero. Write NA instead."
        )
    blank_rows, blank_columns = np.isnan(highest), np.isnan(np.fmax.reduce(x, axis=0))
    for names, blank in ((table.rows, blank_rows), (table.columns, blank_columns)):
        if blank.any():
            found = some([names[i] for i in np.flatnonzero(blank)])
            log.warning("%s: there are no values at all for %s.", path, found)
    if low in _CODES_FOR_MISSING:
        log.warning("%s: %g is read as a number. If it marks a gap, write NA.", path, low)
    if as_logs and high > _LARGEST_LOG:
        part = x[:: max(1, len(x) // 200)]
        whole = low >= 0 and np.array_equal(part, part.round())
        log.warning(
            "%s: the values reach %g, so they look unlogged, and they are used as they are. "
            "Set log (--log) to take log2%s.",
            path,
            high,
            ", or counts (--counts) if they are read counts" if whole else "",
        )


def take_logs(table: Table, offset: float, path: Path) -> None:
    """Replace the values by log2(value + offset)."""
    x = table.values
    low, high = np.fmin.reduce(x, axis=None), np.fmax.reduce(x, axis=None)
    if low + offset <= 0:
        raise InputError(
            f"{_first(x + offset <= 0, table, path)}, which has no logarithm. If the values are "
            "not logs already, add a constant with offset (--offset 1)."
        )
    if high < 20 and np.nanmean(x) > 4:
        log.warning("%s: the values stay below 20, so they may be logs already.", path)
    x += offset
    np.log2(x, out=x)


def _first(flags: Flags, table: Table, path: Path) -> str:
    i, j = np.unravel_index(flags.argmax(), flags.shape)
    return (
        f"{path}: gene {table.rows[i]!r} has {table.values[i, j]:g} in sample {table.columns[j]!r}"
    )
