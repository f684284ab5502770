"""What holds for SAM, EBAM, their rank forms and the local fdr alike."""

import numpy as np
import pytest
from scipy import stats

import degbench
from support import reference

METHODS = ["sam", "sam_wilc", "ebam", "ebam_wilc", "local_fdr"]
RESAMPLING = ["sam", "ebam"]
FIELDS = ["score", "statistic", "pvalue", "qvalue", "posterior"]


def apply(method, x, groups=None, seed=0, **parameters):
    half = x.shape[1] // 2
    data = degbench.Dataset(x, groups or [0] * half + [1] * (x.shape[1] - half))
    few = {"resamples": 40} if method in RESAMPLING else {}
    return degbench.apply(method, data, seed=seed, **few | parameters)


def simulate(genes=1000, samples=8, affected=100, size=1.5, seed=0):
    """The first genes are affected, up and down in turn."""
    x = np.random.default_rng(seed).normal(size=(genes, 2 * samples))
    x[:affected, samples:] += np.resize([size, -size], (affected, 1))
    return x


def assert_valid(result, scored=slice(None)):
    for name in FIELDS:
        if (values := getattr(result, name)) is not None:
            assert np.isfinite(values[scored]).all(), name
    assert (result.pvalue[scored] > 0).all()
    assert (result.qvalue[scored] > 0).all()
    assert 0 < result.info["pi0"] <= 1


def assert_fdr_is_controlled(calls, affected, level):
    fdp = np.array([called[affected:].sum() / max(called.sum(), 1) for called in calls])
    assert fdp.mean() < level + 3 * stats.sem(fdp)


@pytest.mark.parametrize("method", METHODS)
def test_pvalues_are_uniform_under_a_complete_null(method):
    p = apply(method, simulate(5000, 25, affected=0)).pvalue
    # Rank sums of 25 against 25 move in steps of up to 0.016.
    assert stats.kstest(p, "uniform").statistic < 0.025 + 0.016 * method.endswith("wilc")
    assert np.mean(p <= 0.01) == pytest.approx(0.01, abs=0.0045)


@pytest.mark.parametrize("method", METHODS)
def test_the_true_fdr_is_controlled_with_many_discoveries(method):
    results = [apply(method, simulate(affected=200, seed=s), seed=s) for s in range(25)]
    calls = [result.qvalue <= 0.1 for result in results]
    assert_fdr_is_controlled(calls, 200, 0.1)
    assert np.mean([called[:200].mean() for called in calls]) > 0.4


@pytest.mark.parametrize("method", ["sam", "sam_wilc", "local_fdr"])
def test_bh_controls_the_fdr_under_a_complete_null(method):
    data = (simulate(100, affected=0, seed=s) for s in range(200))
    results = (apply(method, x, seed=s, adjust="bh") for s, x in enumerate(data))
    assert_fdr_is_controlled([result.qvalue <= 0.2 for result in results], 0, 0.2)


@pytest.mark.parametrize("method", RESAMPLING)
@pytest.mark.parametrize("null", ["permutation", "bootstrap"])
@pytest.mark.parametrize("design", ["one", "paired", "many"])
def test_other_designs_and_the_bootstrap_find_the_affected_genes(method, null, design):
    x = simulate(2000, 9, affected=200, size=3)
    data = {
        "one": degbench.Dataset(x[:, 9:]),
        "paired": degbench.Dataset(x, [0] * 9 + [1] * 9, pairs=[*range(9)] * 2),
        "many": degbench.Dataset(x, [0] * 5 + [1] * 4 + [2] * 9),
    }[design]
    result = degbench.apply(method, data, null=null, resamples=50)
    assert_valid(result)
    called = result.qvalue <= 0.1
    assert called[:200].mean() > 0.95
    assert called[200:].sum() < 0.18 * called.sum()


@pytest.mark.parametrize("method", METHODS)
def test_bad_genes_get_nan_and_change_no_other(method):
    x = simulate(300, 5, 30)
    bad = np.array([[7.1] * 10, [np.nan] * 10, [np.nan] * 5 + [1, 2, 3, 4, 5]])
    clean, spoilt = apply(method, x), apply(method, np.vstack([bad, x]))
    for name in FIELDS:
        if (values := getattr(spoilt, name)) is not None:
            assert np.isnan(values[:3]).all()
            np.testing.assert_allclose(values[3:], getattr(clean, name), rtol=1e-9)
    assert spoilt.called is None or not spoilt.called[:3].any()


def test_a_gene_that_is_constant_within_groups_needs_a_fudge_factor():
    x = np.vstack([[0] * 5 + [3] * 5, simulate(300, 5, 0)])
    assert apply("sam", x, s0=0.5).statistic[0] == 6
    without = apply("sam", x, s0=0)
    assert np.isnan(without.score[0])
    assert_valid(without, slice(1, None))


@pytest.mark.parametrize("method", METHODS)
def test_a_large_mean_and_a_tiny_variance_change_nothing(method):
    far = 1e6 + 1e-4 * simulate(300, 5, 30)
    plain, shifted = apply(method, (far - 1e6) * 1e4), apply(method, far)
    np.testing.assert_allclose(shifted.statistic, plain.statistic, rtol=1e-8)
    np.testing.assert_allclose(shifted.qvalue, plain.qvalue, rtol=1e-5)


HARD = {
    "heavy ties": np.round(simulate(samples=4) / 2),
    "two values": (simulate(samples=3) > 1).astype(float),
    "missing values": np.where(simulate(samples=3, seed=1) > 0.5, np.nan, simulate(samples=3)),
    "2 v 2": simulate(samples=2),
    "1 v 2": simulate(samples=2)[:, 1:],
    "30 genes": simulate(30, affected=5),
    "2 genes": simulate(2, affected=1),
    "unlogged": np.exp(3 * simulate() + 3 * simulate(seed=1)[:, :1]),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", HARD)
def test_hard_data_give_a_valid_result(method, case):
    result = apply(method, HARD[case])
    scored = ~np.isnan(result.score)
    assert scored.mean() > 0.5
    assert_valid(result, scored)
    if case == "2 v 2" and method != "local_fdr":
        assert result.pvalue.min() >= 1 / 3000


@pytest.mark.parametrize("method", METHODS)
def test_the_reference_data_with_missing_values_give_a_valid_result(method):
    data = reference("missing")[0]
    result = apply(method, data.x, data.groups.tolist())
    assert_valid(result, ~np.isnan(degbench.apply("t", data).score))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("affected", [980, 1000])
def test_nearly_all_genes_can_be_called(method, affected):
    result = apply(method, simulate(affected=affected, size=4))
    assert_valid(result)
    assert np.mean(result.qvalue[:affected] <= 0.05) > 0.99


@pytest.mark.parametrize("method", RESAMPLING)
def test_without_a_pvalue_near_1_pi0_is_1_and_says_why(method):
    info = apply(method, simulate(affected=1000, size=4)).info
    assert info["pi0"] == 1
    assert "no p-value is near 1" in info["pi0_note"]


@pytest.mark.parametrize("method", METHODS)
def test_with_30_genes_pi0_is_1_and_says_why(method):
    info = apply(method, HARD["30 genes"]).info
    assert info["pi0"] == 1
    assert "too few" in info["pi0_note"]


@pytest.mark.parametrize("method", METHODS)
def test_constant_data_are_skipped_with_the_reason(method):
    with pytest.raises(degbench.Skip, match=r"var(y|ies)"):
        apply(method, np.ones((50, 6)))


@pytest.mark.parametrize("method", [*RESAMPLING, "sam_wilc", "ebam_wilc"])
@pytest.mark.parametrize("copies", [1, 200])
def test_one_gene_or_copies_of_it_give_a_valid_result(method, copies):
    assert_valid(apply(method, simulate(1, affected=1).repeat(copies, axis=0)))


@pytest.mark.parametrize("method", RESAMPLING)
def test_one_sample_a_group_is_skipped_with_the_reason(method):
    with pytest.raises(degbench.Skip, match="at least two samples"):
        apply(method, simulate(samples=1))


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [("sam", "delta", 0), ("sam", "s0", np.inf), ("ebam", "pi0", 0), ("local_fdr", "posterior", 2)],
)
def test_a_bad_parameter_is_named(method, name, value):
    with pytest.raises(degbench.InputError, match=name):
        apply(method, HARD["30 genes"], **{name: value})
