"""One matrix as users bring it; tests/data/inputs/README.md states each right result."""

import numpy as np
import pandas as pd
import pytest

import degbench
from degbench import InputError, read_dataset
from degbench.registry.lookup import installed
from support import INPUTS

CLEAN = pd.read_csv(INPUTS / "clean.csv", index_col=0, dtype=str).map(float)
GROUPS = ["control"] * 3 + ["treated"] * 3
SHEET = INPUTS / "samples.csv"


@pytest.mark.parametrize(
    ("matrix", "groups"),
    [
        ("clean.csv", SHEET),
        ("clean.csv", GROUPS),
        ("clean.csv", ",".join(GROUPS)),
        ("clean.csv", pd.read_csv(SHEET, index_col=0)["group"]),
        ("clean.csv", pd.Series(GROUPS)),
        ("r_write_table.txt", SHEET),
        ("r_write_csv2.csv", SHEET),
        ("samples_in_rows.csv", SHEET),
        ("v12.gct", INPUTS / "groups.cls"),
        ("v13.gct", None),
        ("series_matrix.txt.gz", None),
    ],
)
def test_same_as_the_reference(matrix, groups, caplog):
    data = read_dataset(INPUTS / matrix, groups)
    np.testing.assert_array_equal(data.x, CLEAN)
    assert data.genes.tolist() == CLEAN.index.tolist()
    assert data.samples.tolist() == CLEAN.columns.tolist()
    assert data.groups.tolist() == GROUPS
    assert not caplog.text


def test_an_ambiguous_cls_is_refused():
    with pytest.raises(InputError, match="by number or by first appearance"):
        read_dataset(INPUTS / "v12.gct", INPUTS / "ambiguous.cls")


def test_feature_counts(caplog):
    data = read_dataset(INPUTS / "feature_counts.txt", SHEET)
    expected = pd.read_csv(INPUTS / "feature_counts.txt", sep="\t", skiprows=1).iloc[:, 6:]
    np.testing.assert_array_equal(data.counts, expected)
    assert data.groups.tolist() == GROUPS
    assert not caplog.text


def test_unlogged_values_get_a_warning_and_no_transform(caplog):
    raw = pd.read_csv(INPUTS / "unlogged.csv", index_col=0)
    np.testing.assert_allclose(read_dataset(INPUTS / "unlogged.csv", log=True).x, np.log2(raw))
    assert not caplog.text
    np.testing.assert_allclose(read_dataset(INPUTS / "unlogged.csv").x, raw)
    assert "look unlogged" in caplog.text and "--log" in caplog.text


def test_ids_stay_as_typed(caplog):
    data = read_dataset(INPUTS / "spreadsheet_ids.csv", SHEET)
    np.testing.assert_array_equal(data.x, CLEAN)
    assert data.genes[:6].tolist() == ["2-Sep", "1-Mar", "1-Mar", "2.31E+13", "NA", "=1+1"]
    assert "look like dates" in caplog.text


# Methods in R have tests of their own, which need R.
@pytest.mark.parametrize(
    "method", [p.name for p in installed() if p.kind == "method" and not p.name.startswith("r_")]
)
def test_mostly_ties_give_a_result_or_a_reason(method):
    try:
        result = degbench.apply(method, read_dataset(INPUTS / "mostly_ties.csv", SHEET))
    except degbench.Skip as reason:
        assert str(reason)
    else:
        assert not np.isinf(result.score).any()
