import numpy as np
import pytest
from scipy import stats
from scipy.linalg import helmert
from scipy.special import logsumexp

import degbench


def draw(sizes, unequal, missing=0.0):
    rng = np.random.default_rng(1)
    codes, affected = np.repeat(np.arange(len(sizes)), sizes), np.arange(16) < 6
    means = rng.normal(size=(16, len(sizes))) * affected[:, None] + 7 * (len(sizes) > 1)
    variances = np.repeat(rng.uniform(0.3, 3, (16, 1)), len(sizes), axis=1)
    variances[:unequal] *= rng.uniform(0.3, 3, (unequal, len(sizes)))
    x = rng.normal(means[:, codes], np.sqrt(variances[:, codes]))
    x[rng.random(x.shape) < missing] = np.nan
    return degbench.Dataset(x, codes), degbench.Truth(affected, {}, means, variances)


def true_odp(x, codes, truth):
    """Equation 2 with the multivariate normal density of all contrasts of the values."""
    x, codes = x[~np.isnan(x)], codes[~np.isnan(x)]
    basis = np.eye(len(x)) if truth.means.shape[1] == 1 else helmert(len(x))
    densities = np.array(
        [
            stats.multivariate_normal.logpdf(
                basis @ x, basis @ mu[codes], basis * v[codes] @ basis.T
            )
            for mu, v in zip(truth.means, truth.variances, strict=True)
        ]
    )
    return logsumexp(densities[truth.affected]) - logsumexp(densities[~truth.affected])


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("unequal", [0, 6, 16])
@pytest.mark.parametrize("sizes", [(5,), (4, 6), (2, 4, 5)])
def test_oracle_is_the_ratio_of_true_densities(sizes, unequal, missing):
    data, truth = draw(sizes, unequal, missing)
    expected = [true_odp(x, data.codes, truth) for x in data.x]
    score = degbench.apply("oracle", data, truth=truth).score
    np.testing.assert_allclose(score, expected, rtol=0, atol=1e-9)


def test_with_one_variance_and_symmetric_effects_it_ranks_by_fold_change():
    effect = np.r_[np.linspace(0.5, 2, 200), -np.linspace(0.5, 2, 200), np.zeros(600)]
    means = np.c_[np.zeros(1000), effect]
    x = np.random.default_rng(0).normal(np.repeat(means, 4, axis=1))
    data = degbench.Dataset(x, list("aaaabbbb"))
    truth = degbench.Truth(effect != 0, {}, means, np.ones((1000, 2)))
    score = degbench.apply("oracle", data, truth=truth).score
    by_fold_change = score[np.argsort(np.abs(x[:, 4:].mean(axis=1) - x[:, :4].mean(axis=1)))]
    assert np.diff(by_fold_change).min() > -4e-6


@pytest.mark.parametrize("scenario", ["storey-b", "schwender"])
def test_its_score_is_the_log_odds_of_being_affected(scenario):
    sample = degbench.simulate(scenario, genes=3000, samples=4)
    score = degbench.apply("oracle", sample.data, truth=sample.truth).score
    chance = stats.logistic.cdf(score)
    for rows in np.array_split(np.argsort(score), 3):
        error = np.sqrt(np.sum(chance[rows] * (1 - chance[rows])))
        assert abs(sample.truth.affected[rows].sum() - chance[rows].sum()) < 4 * error


@pytest.mark.parametrize("unequal", [0, 6])
def test_a_gene_without_a_second_group_gets_nan(unequal):
    data, truth = draw((4, 6), unequal)
    x = data.x.copy()
    x[0, :4] = np.nan
    score = degbench.apply("oracle", degbench.Dataset(x, data.groups), truth=truth).score
    assert np.isnan(score[0])
    np.testing.assert_allclose(score[1:], degbench.apply("oracle", data, truth=truth).score[1:])


def test_independent_values_gain_nothing_from_pairing():
    data, truth = draw((4, 4), 6)
    paired = degbench.Dataset(data.x, data.groups, pairs=list("abcddcba"))
    ours, expected = (degbench.apply("oracle", d, truth=truth).score for d in (paired, data))
    np.testing.assert_allclose(ours, expected)


def test_reasons_for_not_applying():
    data, truth = draw((4, 6), 0)
    affected, means, variances = truth.affected, truth.means, truth.variances
    for given, reason in [
        (None, "needs the truth"),
        (degbench.Truth(affected), "true normal means"),
        (degbench.Truth(affected, {}, means, 0 * variances), "positive true variances"),
        (degbench.Truth(affected & False, {}, means, variances), "both affected and unaffected"),
    ]:
        with pytest.raises(degbench.Skip, match=reason):
            degbench.apply("oracle", data, truth=given)
    with pytest.raises(degbench.InputError, match="genes x groups"):
        degbench.apply("oracle", data, truth=degbench.Truth(affected, {}, means, variances[:, 0]))
