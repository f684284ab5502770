from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import degbench
from degbench import Dataset, Estimate, Moments, Resampling, Result

DESIGNS = {
    "one": {},
    "two": {"groups": list("abbabab")},
    "many": {"groups": list("abcabcab")},
    "paired": {"groups": list("aaaabbbb"), "pairs": [1, 2, 3, 4, 3, 1, 4, 2]},
}


def dataset(design, genes=20, seed=0, mean=0.0, sd=1.0, missing=False):
    rng, labels = np.random.default_rng(seed), DESIGNS[design]
    x = rng.normal(mean, sd, (genes, len(labels.get("groups", "abcdef"))))
    if missing:
        x[rng.random(x.shape) < 0.2] = np.nan
    return Dataset(x, **labels)


@degbench.method("bare_difference", designs=("one", "two", "many", "paired"))
def bare_difference(data):
    return Result(Moments.of(data).between)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("null", ["permutation", "bootstrap"])
@pytest.mark.parametrize(
    ("mean", "sd", "missing"), [(0, 1, False), (0, 1, True), (1e6, 1e-3, False)]
)
def test_block_moments_are_those_of_the_resampled_data(design, null, mean, sd, missing):
    mean = 0 if design == "one" else mean
    resampling = Resampling(dataset(design, mean=mean, sd=sd, missing=missing), null, 12)
    (block,) = resampling.moments()
    for i, resample in enumerate(resampling.datasets()):
        groups = resample.unpaired().split()
        plain = [
            sum(np.var(v) * len(v) for g in groups if len(v := g[j][~np.isnan(g[j])]))
            for j in range(20)
        ]
        assert_allclose(block.rss[i], plain, atol=1e-5 * sd**2)
        assert_allclose(block.between[i], Moments.of(resample).between, atol=1e-5 * sd**2)


@pytest.mark.parametrize(
    ("design", "count"), [("one", 64), ("two", 35), ("many", 560), ("paired", 16)]
)
def test_few_labellings_are_enumerated(design, count):
    resampling = Resampling(dataset(design), "permutation", count)
    weights = resampling.weights(np.vstack(list(resampling.draws(7))))
    assert (resampling.complete, resampling.count) == (True, count)
    assert len(np.unique(weights.transpose(1, 0, 2), axis=0)) == count
    assert not Resampling(dataset(design), "permutation", count - 1).complete


@pytest.mark.parametrize("null", ["permutation", "bootstrap"])
def test_resamples_do_not_depend_on_blocks_or_their_number(null):
    short, long = (Resampling(dataset("many"), null, count, seed=3) for count in (20, 50))
    assert_array_equal(np.vstack(list(short.draws(3))), np.vstack(list(long.draws(50)))[:20])


def test_bootstrap_residuals_have_the_variance_of_the_data():
    base = Resampling(dataset("two", genes=20000, sd=2), "bootstrap").base
    assert_allclose((base**2).mean(axis=0), 4, rtol=0.04)


def test_a_bare_score_gets_the_pooled_pvalues_of_the_plain_definition():
    data = dataset("two", genes=8)
    null = np.abs(
        [
            data.x[:, chosen].mean(axis=1) - np.delete(data.x, chosen, axis=1).mean(axis=1)
            for chosen in map(list, combinations(range(7), 3))
        ]
    )
    observed = np.abs(np.subtract(*(x.mean(axis=1) for x in data.split())))
    expected = [(null >= value - 1e-12).mean() for value in observed]
    for method in (bare_difference, "fold_change"):
        result = degbench.apply(method, data, null="permutation")
        assert_allclose(result.pvalue, expected)
        assert_allclose(result.qvalue, stats.false_discovery_control(expected))


def test_methods_that_ask_for_the_same_null_see_the_same_resamples():
    data, options = dataset("two"), {"null": "bootstrap", "resamples": 30}
    one = degbench.apply(bare_difference, data, seed=5, **options).pvalue
    assert_allclose(one, degbench.apply("fold_change", data, seed=5, **options).pvalue)
    assert not np.allclose(one, degbench.apply("fold_change", data, seed=6, **options).pvalue)


def test_no_pvalue_is_zero():
    x = np.random.default_rng(0).normal(size=(5, 20))
    x[0, 10:] += 100
    result = degbench.apply("t", Dataset(x, np.repeat([0, 1], 10)), resamples=10)
    assert result.pvalue[0] == 1 / 51


@pytest.mark.parametrize("design", DESIGNS)
def test_permutation_pvalues_are_uniform_under_a_complete_null(design):
    """Apart from the observed labelling's own share, which is why they are a little large."""
    drawn = [dataset(design, genes=400, seed=seed) for seed in range(10)]
    p = np.concatenate([degbench.apply("t", data, resamples=1000).pvalue for data in drawn])
    assert stats.kstest(p, "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("t", {}),
        ("moderated_t", {}),
        ("t", {"adjust": "storey"}),
        ("t", {"null": "permutation"}),
        ("t", {"null": "bootstrap"}),
        ("wilcoxon", {"adjust": "by"}),
    ],
)
def test_the_true_fdr_is_under_control(method, options):
    proportions = []
    for replicate in range(100):
        draw = degbench.simulate("plain", genes=500, share=0.2, replicate=replicate, samples=8)
        called = degbench.apply(method, draw.data, seed=replicate, **options).qvalue <= 0.1
        proportions.append((called & ~draw.truth.affected).sum() / max(called.sum(), 1))
    fdr = Estimate.of(proportions)
    assert 0 < fdr.mean < 0.1 + 3 * fdr.se
    if not options:  # Benjamini and Hochberg's rule has an FDR of exactly pi0 times the level.
        assert abs(fdr.mean - 0.08) < 3.5 * fdr.se
