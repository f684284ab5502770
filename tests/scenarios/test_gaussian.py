"""The moments of what the scenarios draw. Bounds are four standard errors or more."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import degbench
from degbench import Moments, simulate


def standardized(name, **parameters):
    """The noise of a scenario based on plain, whose genes all have variance 0.05 and mean 0."""
    flat = {"variances": [{"variance": 0.05}], "baseline": 0, "share": 0}
    return simulate(name, **flat | parameters).data.x / np.sqrt(0.05)


@pytest.mark.parametrize(
    "name", ["smyth", "schwender", "bickel", "plain", *(f"storey-{x}" for x in "abcd")]
)
def test_values_follow_the_true_parameters(name):
    draw = simulate(name)
    codes = draw.data.codes
    z = (draw.data.x - draw.truth.means[:, codes]) / np.sqrt(draw.truth.variances[:, codes])
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-4
    assert stats.kstest(z[draw.truth.affected].ravel(), "norm").pvalue > 1e-4


@pytest.mark.parametrize("prior_df", [1, 4, 1000])
def test_smyth(prior_df):
    draw = simulate("smyth", prior_df=prior_df, genes=20000)
    variance, affected = draw.truth.variances[:, 0], draw.truth.affected
    assert (draw.data.sizes, affected.sum()) == ((3, 3), 1000)
    assert stats.kstest(4 * prior_df / variance, stats.chi2(prior_df).cdf).pvalue > 1e-4
    effects = draw.truth.effects["difference"] / np.sqrt(variance)
    assert stats.kstest(effects[affected], "norm").pvalue > 1e-4
    assert not effects[~affected].any()


def test_schwender():
    draw = simulate("schwender")
    (first, second), effect = draw.data.split(), draw.truth.effects["difference"]
    assert [np.sum(effect == value) for value in (-1.5, 0, 1.5)] == [250, 4500, 250]
    up = effect < 0
    assert_allclose([first[up].mean(), first[up].var(), second[up].var()], [1.5, 2, 1], atol=0.15)


@pytest.mark.parametrize("relevance", [0.5, 0.6, 0.7])
def test_bickel(relevance):
    truth = simulate("bickel", relevance=relevance).truth
    means = 5 * (np.arange(1, 5001) / 5000) ** 8
    assert_allclose(np.sort(truth.effects["difference"]), means)
    assert_allclose(np.sort(truth.effects["auc"]), stats.norm.cdf(means / np.sqrt(2)))
    assert truth.affected.sum() == np.sum(means > np.sqrt(2) * stats.norm.ppf(relevance))


@pytest.mark.parametrize(
    ("name", "variance", "shifted"),
    [
        ("a", (1 + 1.95) / 2, [1000]),
        ("b", 0.625 / 3 + 1.25 / 6 + 1.95 / 2, [1000]),
        ("c", 0.875, [600, 400]),
        ("d", 0.625 / 3 + 1.25 / 6 + 1.95 / 2, [700, 300]),
    ],
)
def test_storey(name, variance, shifted):
    draw = simulate(f"storey-{name}")
    shifts = draw.truth.means[:, 1:]
    assert np.count_nonzero(shifts, axis=0).tolist() == shifted
    assert Moments.of(draw.data).variance.mean() == pytest.approx(variance, abs=0.05)
    assert [np.sum(abs(shifts) == value) for value in (1.2, 0.9)] == [133, 200]
    assert abs(shifts).sum() / 1000 == pytest.approx((667 + 133 * 1.2 + 180) / 1000, abs=0.035)
    assert np.sum(shifts > 0) == pytest.approx({"a": 500, "b": 200}.get(name, 1000), abs=2)
    # Variances and effects are unrelated.
    assert abs(np.corrcoef(draw.truth.variances[:, 0], draw.truth.affected)[0, 1]) < 0.08


def test_row_order_and_ids_say_nothing_about_the_truth():
    draw = simulate("schwender")
    assert draw.data.genes.tolist() == sorted(draw.data.genes)
    assert stats.kstest(np.flatnonzero(draw.truth.affected) / 5000, "uniform").pvalue > 1e-4
    assert not any("affected" in name or "truth" in name for name in vars(draw.data))


def test_a_draw_depends_on_seed_definition_and_replicate_alone():
    x = simulate("smyth", seed=3, replicate=2).data.x
    assert_array_equal(x, simulate("smyth", seed=3, replicate=2, prior_df=4.0, missing=0).data.x)
    for change in ({"seed": 4}, {"replicate": 1}, {"prior_df": 5}):
        assert np.all(x != simulate("smyth", **{"seed": 3, "replicate": 2} | change).data.x)


def test_blocks():
    z = standardized("correlated-blocks", genes=300, samples=2000)
    r = np.corrcoef(z)
    assert_array_equal((r > 0.3).sum(axis=1), 100)
    assert r[(r > 0.3) & (r < 0.99)].mean() == pytest.approx(0.6, abs=0.03)
    assert z.var() == pytest.approx(1, abs=0.05)


def test_factors():
    z = standardized("latent-factors", genes=300, samples=2000)
    shares = np.linalg.eigvalsh(np.cov(z))[::-1] / 300
    assert shares[:3].sum() == pytest.approx(0.5, abs=0.03)
    assert shares[3] < 0.01


def test_heavy_tails():
    z = standardized("heavy-tails").ravel()
    assert stats.kstest(z * np.sqrt(3), stats.t(3).cdf).pvalue > 1e-4


def test_outliers():
    z = standardized("outliers").ravel()
    assert (
        stats.kstest(z, lambda v: 0.98 * stats.norm.cdf(v) + 0.02 * stats.norm.cdf(v / 8)).pvalue
        > 1e-4
    )
    assert np.mean(abs(z) > 5) == pytest.approx(0.02 * 2 * stats.norm.sf(5 / 8), abs=0.002)


def test_batches():
    draw = simulate("batch-effects")
    batch = draw.data.annotations["batch"]
    assert "".join(batch) == "000101" + "110101"
    expected = np.eye(12) + (batch[:, None] == batch)
    assert_allclose(np.cov(standardized("batch-effects", genes=20000).T), expected, atol=0.1)
    assert draw.truth.means is None


def test_unequal_groups_missing_values_and_pairs():
    assert simulate("unequal-groups").data.sizes == (3, 9)
    assert np.isnan(simulate("missing-values").data.x).mean() == pytest.approx(0.15, abs=0.007)
    z = standardized("plain", pairs={"correlation": 0.8})
    assert np.corrcoef(z[:, :6].ravel(), z[:, 6:].ravel())[0, 1] == pytest.approx(0.8, abs=0.02)
    assert simulate("plain", pairs={"correlation": 0.8}).data.design == "paired"


def test_counts_have_their_dispersion_trend_and_effects():
    draw = simulate("rna-seq", genes=1000, samples=400, depth=200)
    first, second = np.split(draw.data.counts, 2, axis=1)
    mean, variance = first.mean(axis=1), first.var(axis=1, ddof=1)
    ratio = (variance - mean) / mean**2 / (0.06 + 1 / mean)
    for genes in ((mean > 2) & (mean < 20), mean > 100):
        assert ratio[genes].mean() == pytest.approx(1, abs=0.13)
    assert np.log(ratio[mean > 100]).std() == pytest.approx(0.5, abs=0.1)
    change, clear = np.log2(second.mean(axis=1) / mean), mean > 20
    assert_allclose(change[clear], draw.truth.effects["difference"][clear], atol=0.25)
    assert draw.truth.affected.sum() == 100


def test_library_sizes_vary_as_stated():
    sizes = np.log(simulate("rna-seq", genes=500, samples=400, share=0).data.counts.sum(axis=0))
    assert_allclose([sizes.mean(), sizes.std()], [np.log(400 * 500), 0.4], atol=0.06)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"share": 1.2}, "less than or equal to 1"),
        ({"variances": [{"share": 0.5, "variance": 1}]}, "add up to 0.5, not 1"),
        ({"variances": [{"variance": {"distribution": "normal"}}]}, "must be positive"),
        ({"baseline": {"distribution": "nromal"}}, "Did you mean 'normal'"),
        ({"baseline": {"distribution": "normal", "sdd": 1}}, "baseline.sdd'. Did you mean 'sd'"),
        ({"groups": 3}, "does not fit 3 groups"),
        ({"samples": [3, 4], "pairs": {"correlation": 0}}, "two groups of one size"),
        ({"genes": 10**9}, "pass the limit"),
        ({"share": "__import__('os')"}, "not a number or a fraction"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(degbench.InputError, match=message):
        simulate("plain", **parameters)
