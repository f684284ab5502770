from typing import Literal

import numpy as np
import pytest

import degbench
from degbench import Dataset, InputError, Result, Skip
from degbench.registry.files import load_plugins
from degbench.registry.fingerprint import fingerprint

DATA = Dataset(np.random.default_rng(0).normal(size=(30, 6)), list("aaabbb"))


@degbench.method("jittered")
def jittered(data, *, rng, size: float = 1.0, side: Literal["up", "down"] = "up", copy=None):
    return Result(rng.normal(0, size, len(data.x)))


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("moderatedt", {}, "Did you mean 'moderated_t'"),
        (jittered, {"sise": 2}, "unknown key 'sise'. Did you mean 'size'"),
        (jittered, {"size": "big"}, "size: should be a valid number"),
        (jittered, {"side": "dwn"}, "Did you mean 'down'"),
        (jittered, {"resamples": 0}, "greater than or equal to 1"),
        (jittered, {"adjust": "holm"}, "needs p-values"),
        (np.mean, {}, "is not a method"),
    ],
)
def test_bad_calls_are_explained(method, parameters, message):
    with pytest.raises(InputError, match=message):
        degbench.apply(method, DATA, **parameters)


def test_a_stream_is_named_by_seed_and_parameters_but_not_by_spelled_out_defaults():
    def score(**options):
        return degbench.apply("jittered", DATA, **options).score.tolist()

    assert score() == score(size=1, side="up")
    assert score() != score(seed=1)
    assert score() != score(side="down")


def test_other_designs_and_values_are_skipped_with_the_reason():
    with pytest.raises(Skip, match="takes two groups, not three or more"):
        degbench.apply(jittered, Dataset(DATA.x, list("aabbcc")))
    with pytest.raises(Skip, match="needs counts"):
        degbench.apply("voom", DATA)


def test_only_an_oracle_may_ask_for_the_truth():
    with pytest.raises(InputError, match="oracle=True"):
        degbench.method("peeking")(lambda data, *, truth: None)


def test_a_builtin_name_cannot_be_taken_over(tmp_path):
    (tmp_path / "mine.py").write_text("import degbench\n@degbench.method('t')\ndef t(data): ...")
    study = degbench.Study(plugins=[tmp_path / "mine.py"], methods=["t"], scenarios=["smyth"])
    with pytest.raises(InputError, match="'t' is defined twice"):
        degbench.run(study, tmp_path / "out")


FILE = '''
import degbench
from beside import outer

TABLE = {"k": 1}
TABLE["j"] = 2

def inner(x):
    """Words."""
    return x * TABLE["k"]

@degbench.method("first")
def first(data, *, a=1):
    return degbench.Result(inner(data.x[:, 0]))

@degbench.method("second")
def second(data):
    return degbench.Result(outer(data.x[:, 1]))

@degbench.method("declared", version="1")
def declared(data):
    return degbench.Result(inner(data.x[:, 2]))
'''


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("x[:, 0]", "x[:, 3]", {"first"}),
        ("a=1", "a=2", {"first"}),
        ("x * TABLE", "x + TABLE", {"first"}),
        ("-x", "x", {"second"}),
        ('TABLE["j"] = 2', 'TABLE["k"] = 2', {"first"}),
        ('version="1"', 'version="2"', {"declared"}),
        ("Words.", "Other words.", set()),
        ("def second(data):", "def second( data ):  # A comment.", set()),
    ],
)
def test_an_edit_changes_the_identity_of_just_the_plugins_behind_it(tmp_path, old, new, changed):
    def fingerprints(edit):
        (tmp_path / "mine.py").write_text(edit(FILE))
        (tmp_path / "beside.py").write_text(edit("def outer(x): return -x"))
        return {(p.name, fingerprint(p)) for p in load_plugins(tmp_path / "mine.py")}

    differing = fingerprints(str) ^ fingerprints(lambda text: text.replace(old, new))
    assert {name for name, _ in differing} == changed


def test_a_notebook_function_is_identified_by_its_helpers_and_constants():
    notebook = {"degbench": degbench, "np": np, "__name__": "__main__"}

    def after(cell):
        exec(cell, notebook)
        return fingerprint(notebook["mine"].__degbench__)

    first = after(
        "W = np.ones(3)\ndef helper(x): return x @ W\n"
        "@degbench.method('mine')\ndef mine(data): return degbench.Result(helper(data.x))"
    )
    assert after("unrelated = 1") == first
    assert len({first, after("W = np.zeros(3)"), after("def helper(x): return -x @ W")}) == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def broken(:", "not valid Python.*line 1"),
        ("\nimport not_there", "line 2: ModuleNotFound"),
    ],
)
def test_a_broken_plugin_file_is_named_with_its_line(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=message):
        load_plugins(tmp_path / "mine.py")
