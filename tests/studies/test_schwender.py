import numpy as np
import pytest

import degbench
from degbench_studies.schwender import called_by, fdr_at_count, sam_and_ebam

STUDY = """
name = "small"
replicates = 2
methods = ["sam", "ebam"]
scenarios = [{ use = "schwender", set = { genes = 400 } }]
metrics = [{ use = "fdr_at_count", set = { counts = [30] } }]
"""


def test_the_nearest_list_comes_from_the_table_or_else_the_qvalues():
    qvalue = np.array([0.3, 0.1, np.nan, 0.1, 0.2, 0.3, 0.3])
    table = {"called": np.array([7, 4, 1]), "fdr": np.array([0.5, 0.02, 0.04])}
    plain = degbench.Result(score=-qvalue, qvalue=qvalue)
    tabled = degbench.Result(score=-qvalue, qvalue=qvalue, info={"table": table})
    assert fdr_at_count(plain, None, counts=[1, 5]) == {
        "fdr_at_count": {1: 0.1, 5: 0.3},
        "nearest_count": {1: 2, 5: 6},
    }
    assert fdr_at_count(tabled, None, counts=[1, 5]) == {
        "fdr_at_count": {1: 0.04, 5: 0.02},
        "nearest_count": {1: 1, 5: 4},
    }
    assert fdr_at_count(degbench.Result(score=-qvalue), None, counts=[1]) is None


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schwender")
    (folder / "study.toml").write_text(STUDY)
    return degbench.run(folder / "study.toml", out=folder / "out", workers=0)


def test_genes_on_one_list_and_on_both_add_up_to_the_lists(results):
    (scenario,) = results.scenarios
    options = {"scenario": scenario, "methods": ["sam", "ebam"]}
    one, both = (called_by(results, **options, counts={"sam": 30}, by=[k]).mean for k in (1, 2))
    sam = results.estimate(scenario, "sam", "nearest_count", at=30).mean
    assert both > 20
    assert one + 2 * both == sam + results.estimate(scenario, "ebam", "called").mean
    with pytest.raises(degbench.InputError, match="a rule of its own"):
        called_by(results, **options, counts={}, by=[1])


def test_the_figure_shows_every_gene_twice(results):
    figure = sam_and_ebam(results, scenario=results.scenarios[0], sam="sam", ebam="ebam")
    points = [sum(len(dots.get_offsets()) for dots in ax.collections) for ax in figure.axes]
    assert points == [400, 400]
