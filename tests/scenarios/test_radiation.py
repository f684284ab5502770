import numpy as np
import pytest

import degbench

QUIET = {"plate_noise": 0, "probe_noise": 0, "brightness_sd": 0}
NO_BACKGROUND = {"background": 1e-9}


def radiation(**parameters):
    return degbench.simulate("radiation", **{"genes": 2000} | parameters)


def test_the_papers_design():
    draw = degbench.simulate("radiation")
    data = draw.data
    assert data.probes.pm.shape == data.probes.mm.shape == (6810, 20, 8)
    assert " ".join(data.samples) == "U1A U1B I1A I1B U2A U2B I2A I2B"
    assert [list(columns) for columns in data.columns()] == [[0, 1, 4, 5], [2, 3, 6, 7]]
    assert "".join(data.annotations["cell_line"]) == "11112222"
    assert "".join(data.annotations["aliquot"]) == "ABABABAB"
    theta = draw.truth.effects["log_abundance"]
    np.testing.assert_array_equal(theta != 0, draw.truth.affected)
    assert draw.truth.affected.sum() == 1294
    assert theta[theta != 0].std() == pytest.approx(0.4, rel=0.06)


def test_other_sizes():
    data = radiation(genes=100, samples=3, probes=4).data
    assert data.probes.pm.shape == (100, 4, 6)
    assert " ".join(data.samples) == "U1A U1B I1A I1B U2A I2A"
    assert np.isfinite(degbench.apply("efron_eb", data).score).all()


def test_without_noise_each_difference_is_the_true_effect_and_aliquots_agree():
    draw = radiation(**QUIET, **NO_BACKGROUND)
    for values in (np.log(draw.data.probes.pm), np.log(draw.data.probes.mm)):
        difference = values[..., [2, 3, 6, 7]] - values[..., [0, 1, 4, 5]]
        assert abs(difference - draw.truth.effects["log_abundance"][:, None, None]).max() < 1e-7
        np.testing.assert_array_equal(values[..., ::2], values[..., 1::2])
        assert (values[..., 4] - values[..., 0]).std() == pytest.approx(0.2 * 2**0.5, rel=0.06)


def test_background_damps_the_effects_of_faint_genes():
    draw = radiation(**QUIET, affected=1)
    x = draw.data.x * np.log(2)
    share = (x[:, 2] - x[:, 0]) / draw.truth.effects["log_abundance"]
    order = np.argsort(x[:, 0])
    assert ((share > 0) & (share < 1)).all()
    assert share[order[:200]].mean() < 0.5 < 0.8 < share[order[-200:]].mean()


def test_probes_keep_their_affinity_and_mismatches_read_about_half():
    probes = radiation(**QUIET, **NO_BACKGROUND).data.probes
    assert np.log(probes.pm).var(axis=1, ddof=1).mean() == pytest.approx(0.7**2, rel=0.03)
    ratio = np.log(probes.mm / probes.pm)
    assert (ratio.mean(), ratio.std()) == pytest.approx((np.log(0.5), 0.5), abs=0.01)


def test_brightness_is_one_factor_for_each_plate():
    probes = radiation(genes=5, samples=200, plate_noise=0, probe_noise=0).data.probes
    ratio = np.log(probes.pm[..., 1::2] / probes.pm[..., ::2])
    assert np.ptp(ratio, axis=(0, 1)).max() < 1e-12
    assert ratio[0, 0].std() == pytest.approx(0.2 * 2**0.5, rel=0.15)


def test_the_two_kinds_of_noise():
    probes = radiation(brightness_sd=0, noise_spread=0, **NO_BACKGROUND).data.probes
    pm, mm = (np.log(v[..., 1::2] / v[..., ::2]) / 2**0.5 for v in (probes.pm, probes.mm))
    assert pm.mean(axis=1).var() == pytest.approx(0.1**2 + 0.2**2 / 20, rel=0.05)
    pm, mm = (v - v.mean(axis=1, keepdims=True) for v in (pm, mm))
    assert (pm.var(), mm.var()) == pytest.approx([0.2**2 * 19 / 20] * 2, rel=0.02)
    assert np.corrcoef(pm.ravel(), mm.ravel())[0, 1] == pytest.approx(0.5, abs=0.01)


def test_noise_grows_with_the_level_and_differs_between_genes():
    pm = radiation(brightness_sd=0).data.probes.pm
    level, noise = (pm[..., 0] + pm[..., 1]).ravel(), abs(pm[..., 0] - pm[..., 1]).ravel()
    assert np.polyfit(np.log(level), np.log(noise), 1)[0] == pytest.approx(1, abs=0.1)
    spread = np.log(pm[..., 1::2] / pm[..., ::2]).var(axis=1).mean(axis=1) ** 0.5
    assert np.log(spread).std() == pytest.approx(0.4, abs=0.03)
