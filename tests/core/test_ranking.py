"""Curves and areas against the mean over every way to break the ties."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import degbench
from degbench.metrics.ranking import Ranking, true_positives
from degbench.metrics.scoring import score_cell

genes = st.lists(
    st.tuples(st.sampled_from([np.nan, -np.inf, 0.0, 1.0, 2.0, np.inf]), st.booleans()),
    min_size=2,
    max_size=6,
).filter(lambda rows: len({affected for _, affected in rows}) == 2)


@given(genes)
def test_ties_count_by_their_expectation(rows):
    score, affected = map(np.array, zip(*rows, strict=True))
    curves, precisions, aucs = [], [], []
    for luck in permutations(range(len(rows))):
        hits = affected[np.lexsort((luck, -np.nan_to_num(score), np.isnan(score)))]
        tp = np.cumsum(hits)
        curves.append(tp)
        precisions.append((tp / np.arange(1, len(tp) + 1))[hits].mean())
        aucs.append(tp[~hits].mean() / hits.sum())
    ranking = Ranking.of(score, affected)
    assert_allclose(ranking.areas(), [np.mean(aucs), np.mean(precisions)])
    for longest in (1, len(rows)):
        decoded = true_positives([ranking.to_bytes()], np.array([len(rows)]), longest)
        assert_allclose(decoded[0], np.mean(curves, axis=0)[:longest])


def test_long_rankings_survive_storage():
    rng = np.random.default_rng(0)
    score, affected = rng.normal(size=1001), rng.random(1001) < 0.2
    blob = Ranking.of(score, affected).to_bytes()
    assert len(blob) == 126
    decoded = true_positives([blob], np.array([1001]), 1001)[0]
    assert_allclose(decoded, np.cumsum(affected[np.argsort(-score)]))


@pytest.mark.parametrize(("affected", "expected"), [(False, (None, None)), (True, (None, 1.0))])
def test_areas_that_do_not_exist_are_missing(affected, expected):
    assert Ranking.of(np.arange(3.0), np.full(3, affected)).areas() == expected


def test_a_qvalue_on_the_level_is_called_despite_rounding():
    draw = degbench.Draw(degbench.Dataset(np.ones((4, 2))), degbench.Truth([1, 0, 1, 1]))
    result = degbench.Result([4, 3, 2, 1], qvalue=[0.01, 0.1 + 0.2, 0.31, np.nan])
    row = score_cell(result, draw, [0.001, 0.3])
    assert (row["called"], row["tp"]) == ([0, 2], [0, 1])
    assert row["estimated_fdr"] == pytest.approx([0, 0.3])
