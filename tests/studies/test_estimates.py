import numpy as np
import pytest

import degbench
from degbench_studies.estimates import (
    called_quantiles,
    estimate_error,
    estimate_error_by_effect,
    estimate_error_top,
)

TRUTH = degbench.Truth(
    [0, 1, 1, 1, 1], {"difference": [0, 1, -2, 4, 3], "auc": [0.5, 0.7, 0.2, 1, 1]}
)


def result(estimate=(1, 2, -4, 3, np.nan), estimand="difference", **fields):
    fields = {"score": [0, 2, 2, 3, np.nan]} | fields
    return degbench.Result(estimate=estimate, info={"estimand": estimand}, **fields)


def test_overall_error():
    # The errors are 1, 1, -2, -1, and those of the sizes 1, 1, 2, -1.
    expected = {"bias": -1 / 4, "size_bias": 3 / 4, "rmse": np.sqrt(7 / 4)}
    assert estimate_error(result(), TRUTH) == pytest.approx(expected)


def test_the_size_of_an_auc_is_measured_from_one_half():
    errors = estimate_error(result([0.4, 0.7, 0.1, 1, 1], "auc"), TRUTH)
    assert (errors["bias"], errors["size_bias"]) == pytest.approx((-0.04, 0.04))


def test_bins_hold_their_lower_edge_and_the_last_both():
    curves = estimate_error_by_effect(result(), TRUTH, edges=(-4, -3, 1, 4))
    assert curves["bias_by_effect"] == pytest.approx({-1: -0.5, 2.5: 0})
    assert curves["rmse_by_effect"] == pytest.approx({-1: np.sqrt(2.5), 2.5: 1})
    with pytest.raises(degbench.InputError, match="must increase"):
        estimate_error_by_effect(result(), TRUTH, edges=(1, 0))


def test_genes_tied_at_the_end_of_a_list_share_its_last_place():
    curves = estimate_error_top(result(), TRUTH, top=(1, 2, 5, 6))
    assert curves["bias_top"] == pytest.approx({1: -1, 2: (-1 + (1 - 2) / 2) / 2, 5: -1 / 4})


def test_quantiles_among_the_called():
    found = result(qvalue=[0.9, 0.5, 0.25, 0.1, 0.1])
    curves = called_quantiles(found, TRUTH, levels=(0.01, 0.25, 0.5))
    assert curves["true_quantile"] == pytest.approx({0.25: 2.5, 0.5: 2})
    assert curves["estimated_quantile"] == pytest.approx({0.25: 3.25, 0.5: 3})
    assert called_quantiles(found, TRUTH, levels=(0.5,), quantile=0)["true_quantile"] == {0.5: 1}


@pytest.mark.parametrize(
    ("found", "truth"),
    [
        (result(), None),
        (result(None), TRUTH),
        (result(estimand="ratio"), TRUTH),
        (result([np.nan] * 5), TRUTH),
    ],
)
def test_no_value_without_an_estimate_and_its_truth(found, truth):
    assert estimate_error(found, truth) is None
    assert estimate_error_top(found, truth, top=(1,)) is None
    assert estimate_error_by_effect(found, truth, edges=(0, 1)) is None
    assert called_quantiles(found, truth) is None
