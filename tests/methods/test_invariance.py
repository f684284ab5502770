"""What must not matter to the t family: order, location, scale, and which group comes first."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import degbench
from degbench import Dataset

METHODS = [
    ("fold_change", {}),
    ("t", {}),
    ("t", {"equal_var": False}),
    ("wilcoxon", {}),
    ("moderated_t", {}),
    ("moderated_t", {"trend": True}),
    ("b_statistic", {}),
    ("shrinkage_t", {}),
    ("shrinkage_t", {"equal_var": False}),
    ("cui_t", {}),
    ("cui_t", {"equal_var": False}),
    ("efron_t", {}),
    ("wu_t", {"penalty": 0.3}),
]
each_method = pytest.mark.parametrize(("method", "options"), METHODS, ids=str)
seeds = st.integers(0, 2**32)


@st.composite
def datasets(draw):
    rng = np.random.default_rng(draw(seeds))
    sizes, genes = draw(st.tuples(st.integers(3, 7), st.integers(3, 7))), draw(st.integers(10, 60))
    x = rng.normal(size=(genes, sum(sizes))) * rng.lognormal(0, 0.5, (genes, 1))
    if draw(st.booleans()):
        x[rng.random(x.shape) < 0.05] = np.nan
    return Dataset(x, np.repeat(["a", "b"], sizes))


def assert_same(one, other, rows=slice(None), sign=1):
    assert_allclose(other.score, one.score[rows], rtol=1e-6, atol=1e-7)
    assert_allclose(other.statistic, sign * one.statistic[rows], rtol=1e-6, atol=1e-7)
    if one.qvalue is not None:
        assert_allclose(other.qvalue, one.qvalue[rows], rtol=1e-6)


@each_method
@given(data=datasets(), seed=seeds)
def test_order_of_genes_and_samples(method, options, data, seed):
    rows, columns = map(np.random.default_rng(seed).permutation, data.x.shape)
    shuffled = Dataset(data.x[rows][:, columns], data.groups[columns], reference="a")
    assert_same(*(degbench.apply(method, d, **options) for d in (data, shuffled)), rows=rows)


@each_method
@given(data=datasets())
def test_swapping_the_groups_turns_the_sign(method, options, data):
    swapped = Dataset(data.x, data.groups, reference="b")
    assert_same(*(degbench.apply(method, d, **options) for d in (data, swapped)), sign=-1)


@each_method
@given(data=datasets(), shift=st.floats(-1e6, 1e6), scale=st.floats(1e-3, 1e3))
def test_location_and_scale(method, options, data, shift, scale):
    # These three are in the data's units, or have a constant that is.
    scale = 1 if method in ("fold_change", "wu_t", "b_statistic") else scale
    moved = Dataset((data.x + shift) * scale, data.groups)
    assert_same(*(degbench.apply(method, d, **options) for d in (data, moved)))


AWKWARD = {
    "two against two": lambda rng: Dataset(rng.normal(size=(30, 4)), list("aabb")),
    "one against one": lambda rng: Dataset(rng.normal(size=(30, 2)), list("ab")),
    "one against three": lambda rng: Dataset(rng.normal(size=(30, 4)), list("abbb")),
    "one gene": lambda rng: Dataset(rng.normal(size=(1, 6)), list("aaabbb")),
    "two genes": lambda rng: Dataset(rng.normal(size=(2, 6)), list("aaabbb")),
    "mostly constant": lambda rng: Dataset(0.1 * (rng.random((60, 6)) < 0.05), list("aaabbb")),
    "mostly missing": lambda rng: Dataset(
        np.where(rng.random((60, 9)) < 0.6, np.nan, rng.normal(size=(60, 9))), list("aaaabbbbb")
    ),
    "three groups, mostly missing": lambda rng: Dataset(
        np.where(rng.random((60, 9)) < 0.5, np.nan, rng.normal(size=(60, 9))), list("aaabbbccc")
    ),
    "all affected": lambda rng: Dataset(
        rng.normal(size=(200, 6)) + np.repeat([0, 1e4], 3), list("aaabbb")
    ),
}


@each_method
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("null", [None, "permutation", "bootstrap"])
def test_awkward_data_give_a_valid_result_or_a_reason(method, options, case, null):
    data = AWKWARD[case](np.random.default_rng(0))
    resampling = {"null": null, "resamples": 10} if null else {}
    try:
        result = degbench.apply(method, data, **options, **resampling)
    except degbench.Skip as reason:
        assert any(word in str(reason) for word in ("group", "gene"))
    else:
        assert np.isfinite(result.score).any()
        assert not np.isinf(result.score).any()
