import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import brentq

import degbench
from support import SCALARS, reference

ADJUSTMENTS = ["bh", "by", "holm", "bonferroni", "storey"]


@pytest.mark.parametrize("adjust", ADJUSTMENTS)
@given(st.lists(st.floats(0, 1) | st.just(np.nan), max_size=150))
def test_qvalues_are_monotone_and_missing_ones_stay_missing(adjust, pvalues):
    p = np.array(pvalues)
    q = degbench.adjust_pvalues(p, adjust)
    assert (np.isnan(q) == np.isnan(p)).all()
    p, q = p[~np.isnan(p)], q[~np.isnan(p)]
    assert ((p[:, None] > p) | (q[:, None] <= q)).all()
    assert ((q >= 0) & (q <= 1)).all()


@pytest.mark.parametrize(
    ("smoother", "column", "name"),
    [("storey", "t_p", "storey_pi0"), ("schwender", "sam_p", "sam_pi0")],
)
def test_pi0_agrees_with_r(smoother, column, name):
    found = degbench.estimate_pi0(reference("two_group")[1][column], smoother)
    assert found.value == pytest.approx(SCALARS["two_group"][name], abs=1e-4)


def test_the_smoother_is_scipys_spline_with_three_degrees_of_freedom():
    x = np.array([0, 0.1, 0.15, 0.4, 0.7, 0.8, 0.9])
    y, w = 0.6 + 0.3 * (1 - x) ** 3, 1 - x

    def trace(log_penalty):
        return np.trace(make_smoothing_spline(x, np.eye(7), w, np.exp(log_penalty))(x))

    spline = make_smoothing_spline(x, y, w, np.exp(brentq(lambda t: trace(t) - 3, -15, 5)))
    expected = spline(0.9) + 0.1 * spline.derivative()(0.9)
    assert degbench.extrapolate_pi0(x, y, weights=w).value == pytest.approx(expected)


@pytest.mark.parametrize("smoother", ["storey", "schwender"])
@pytest.mark.parametrize(
    ("pvalues", "note"), [(np.linspace(0, 1, 30), "too few"), (np.linspace(0, 0.4, 500), "near 1")]
)
def test_pi0_falls_back_to_one_and_says_so(smoother, pvalues, note):
    found = degbench.estimate_pi0(pvalues, smoother)
    assert found.value == 1
    assert note in found.info["pi0_note"]


def test_an_estimate_that_is_not_positive_falls_back():
    x = np.linspace(0, 0.9, 10)
    assert "not positive" in degbench.extrapolate_pi0(x, 0.9 - x).note
