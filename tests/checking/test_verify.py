import re

from support import cli, needs_data

STUDY = """
replicates = 10
plugins = ["measures.py"]
methods = ["t", "random"]
scenarios = [{ use = "plain", set = { genes = 300 } }, "golub"]
"""
MEASURE = """
import degbench

@degbench.measure("count")
def count(results, *, scenario: str):
    return len(results.methods)
"""
AUC = 'scenario = "plain", metric = "auc", method = '
CLAIMS = {
    "near": (AUC + '"random", published = 0.5, tolerance = 0.1', "holds"),
    "far": (AUC + '"random", published = 0.9, relative = 0.1', "differs"),
    "bare": (AUC + '"random", published = 0.9', "shown"),
    "better": (AUC + '"t", relation = "above", than = "random"', "holds"),
    "worse": (AUC + '"t", relation = "not_above", than = "random"', "differs"),
    "bounded": (AUC + '"random", relation = "not_above", than = 0.5', "holds"),
    "unmeasurable": (
        'scenario = "plain", metric = "fdr", level = 0.1, method = "random", '
        'relation = "not_above", than = 0.1',
        "differs",
    ),
    "absent": (
        'scenario = "golub", metric = "pi0", method = "t", published = 1, tolerance = 1',
        "not run",
    ),
    "custom": ('measure = "count", scenario = "plain", published = 2, tolerance = 0', "holds"),
}


def verify(folder, claims):
    rows = "".join(
        f'{{ text = "{name}", source = "s", {keys} }},\n' for name, keys in claims.items()
    )
    (folder / "measures.py").write_text(MEASURE)
    (folder / "study.toml").write_text(f"{STUDY}claims = [\n{rows}]")
    return cli(
        "verify", "study.toml", "--workers", 0, cwd=folder, env={"DEGBENCH_DATA": str(folder)}
    )


def test_each_claim_gets_its_verdict(tmp_path):
    done = verify(tmp_path, {name: keys for name, (keys, _) in CLAIMS.items()})
    assert done.returncode == 1
    for name, (_, verdict) in CLAIMS.items():
        assert re.search(rf"^{name} .*  {verdict}", done.stdout, re.M), done.stdout


def test_an_explained_difference_is_shown_but_does_not_fail(tmp_path):
    done = verify(tmp_path, {"far": CLAIMS["far"][0] + ', known_difference = "A misprint."'})
    assert done.returncode == 0
    assert "differs (1)" in done.stdout and "(1) A misprint." in done.stdout


@needs_data
def test_the_figures_on_public_data_hold(tmp_path):
    done = cli(
        "verify", "opgen-rhein-real", "schwender-real", "storey-real", "--workers", 0, cwd=tmp_path
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "not run" not in done.stdout


def test_the_rankings_of_opgen_rhein_hold_at_their_500_replicates(tmp_path):
    done = cli("verify", "opgen-rhein", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "holds: 51" in done.stdout
