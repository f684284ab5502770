import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from degbench_methods.numerics.density_ratio import DensityRatio, NormalScores, bin_counts
from degbench_methods.numerics.glm import logistic_fit, poisson_fit
from degbench_methods.numerics.splines import natural_spline_basis

X = np.linspace(-3, 3, 60)
BASIS = natural_spline_basis(X, np.linspace(-3, 3, 6))


def test_logistic_fit_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    trials = rng.integers(1, 5000, len(X))
    successes = rng.binomial(trials, 1 / (1 + np.exp(5 - X**2)))
    peer = sm.GLM(np.c_[successes, trials - successes], BASIS, sm.families.Binomial()).fit()
    ours = logistic_fit(BASIS, successes, trials)
    np.testing.assert_allclose(BASIS @ ours, BASIS @ peer.params, atol=1e-5)


def test_poisson_fit_agrees_with_statsmodels_and_ignores_a_redundant_column():
    offset = -(X**2)
    counts = np.random.default_rng(1).poisson(200 * np.exp(-(X**2) / 2))
    peer = sm.GLM(counts, BASIS, sm.families.Poisson(), offset=offset).fit()
    doubled = np.c_[BASIS, BASIS[:, 1]]
    ours = poisson_fit(doubled, counts, offset)
    np.testing.assert_allclose(doubled @ ours, BASIS @ peer.params, atol=1e-5)


def ratio_of(observed, null):
    edges = np.linspace(observed.min(), observed.max(), 140)
    centres = (edges[1:] + edges[:-1]) / 2
    return DensityRatio.fit(centres, bin_counts(observed, edges), bin_counts(null, edges))


def test_the_ratio_of_two_normal_densities_is_recovered():
    rng = np.random.default_rng(2)
    ratio = ratio_of(rng.normal(0.5, 1, 50_000), rng.normal(size=500_000))
    z = np.linspace(-1.5, 2.5, 9)
    np.testing.assert_allclose(ratio(z), stats.norm.pdf(z) / stats.norm.pdf(z, 0.5), rtol=0.05)


@pytest.mark.parametrize("shift", [8, 40])
@pytest.mark.parametrize("unaffected", [0, 900])
def test_the_ratio_is_near_zero_where_no_null_score_falls(shift, unaffected):
    rng = np.random.default_rng(3)
    far = rng.normal(size=100) + shift * rng.choice([-1, 1], 100)
    ratio = ratio_of(np.r_[far, rng.normal(size=unaffected)], rng.normal(size=100_000))
    assert (ratio(far) > 0).all()
    assert ratio(far).max() < 0.01
    if unaffected:
        assert ratio(np.zeros(1))[0] == pytest.approx(1 / 0.9, rel=0.15)


def test_normal_scores_follow_the_ranks():
    scores = np.array([3.0, np.nan, 1, 3, 7])
    transform = NormalScores.of(scores)
    expected = stats.norm.ppf((np.array([2.5, np.nan, 1, 2.5, 4]) - 0.5) / 4)
    np.testing.assert_allclose(transform(scores), expected)
    np.testing.assert_allclose(transform.inverse(transform(np.array([2.0, 99]))), [2, 7])
