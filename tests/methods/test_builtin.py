"""Every built-in method keeps the contract, and its values."""

import pytest

import degbench
from degbench import testing
from degbench.registry.lookup import installed
from support import ROOT

#: The adapters are left out: their values are the R packages', which change with their versions.
NAMES = sorted(p.name for p in installed() if p.kind == "method" and not p.name.startswith("r_"))
FEWER = {name: {"resamples": 100} for name in ("sam", "ebam")}


@pytest.mark.parametrize("name", NAMES)
def test_conforms(name):
    outcomes = {str(c): c.outcome() for c in testing.checks(name, **FEWER.get(name, {}))}
    failed = {check: remark for check, (outcome, remark) in outcomes.items() if outcome == "failed"}
    # The published ODP is too liberal with four samples a group; see docs/odp.md.
    known = (
        {"null_calibration[two, log]", "null_calibration[many, log]"} if name == "odp" else set()
    )
    assert failed.keys() == known, failed
    assert any(outcome == "passed" for outcome, _ in outcomes.values())


def test_values_are_those_of_the_baseline():
    """If the framework is the cause of a change here, raise `degbench.study.plan.ENGINE` too."""
    scenarios = "missing-values", "storey-c", "rna-seq", "radiation"
    study = degbench.Study(
        replicates=1,
        methods=[
            *({"use": name, "set": FEWER.get(name, {})} for name in NAMES),
            {"use": "t", "label": "t, bootstrap", "set": {"null": "bootstrap", "adjust": "storey"}},
            {"use": "shrinkage_t", "label": "shrinkage_t, permuted", "set": {"resamples": 10}},
        ],
        scenarios=[{"use": name, "set": {"genes": 300}} for name in scenarios],
    )
    testing.assert_baseline(study, ROOT / "tests" / "data" / "baseline.json", tolerance=1e-5)
