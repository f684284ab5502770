import numpy as np
import pytest
from scipy.stats import rankdata

import degbench
from degbench_studies.storey import TABLE_LEVELS, storey_called, storey_increase, storey_ranks


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = degbench.Study(
        scenarios=[{"use": "storey-c", "label": "c", "set": {"genes": 400}}],
        methods=["odp", "t", "oracle", "voom"],
        levels=TABLE_LEVELS,
        replicates=4,
    )
    return degbench.run(study, out=tmp_path_factory.mktemp("storey"), workers=0)


@pytest.mark.parametrize(
    ("summary", "name"), [("minimum", "min"), ("median", "median"), ("maximum", "max")]
)
def test_increase_compares_mean_counts(results, summary, name):
    called = results.calls().pivot_table("called", "level", "method", observed=True)
    expected = (100 * (called["odp"] / called["t"] - 1)).agg(name)
    found = storey_increase(results, scenario="c", rival="t", summary=summary)
    assert (found.mean, found.n) == (pytest.approx(expected), 4)
    assert found.se > 0


def test_increase_over_a_method_without_calls_is_missing(results):
    found = storey_increase(results, scenario="c", rival="oracle", summary="median")
    assert np.isnan(found.mean)
    assert found.n == 0


def test_called_figure_ends_at_the_stored_counts(results):
    lines = storey_called(results).axes[0].lines
    expected = [results.values("c", method, "called", 0.1)[0] for method in ("odp", "t")]
    assert [line.get_ydata()[-1] for line in lines] == expected


def test_ranks_figure_shows_the_top_genes(results):
    odp, t = (rankdata(-results.replay("c", method)[1].score) for method in ("odp", "t"))
    points = storey_ranks(results, top=30).axes[0].lines[0].get_xydata()
    np.testing.assert_array_equal(points, np.c_[odp, t][odp <= 30])
    with pytest.raises(degbench.InputError, match="no result of 'voom'"):
        storey_ranks(results, method="voom")
