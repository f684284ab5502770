import pytest

import degbench
from degbench import InputError, Study
from degbench.study.files import builtin
from degbench.study.plan import make_plan

GOOD = 'methods = ["t"]\nscenarios = ["smyth"]\n'


def plan_of(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return make_plan(Study.read(folder / "study.toml"))


@pytest.mark.parametrize("name", builtin("studies"))
def test_every_builtin_study_resolves(name):
    plan = make_plan(Study.read(name), allow_missing=True)
    assert plan.methods
    assert plan.scenarios or plan.missing


def test_grids_expand_to_labelled_scenarios_and_methods(tmp_path):
    plan = plan_of(
        tmp_path,
        """
        [[scenarios]]
        use = "smyth"
        set = { genes = 50 }
        vary = { prior_df = [1, 4], samples = [3, [2, 5]] }
        [[scenarios]]
        label = "in place"
        model = "gaussian"
        genes = 10
        samples = 2
        replicates = 7
        [[methods]]
        use = "t"
        vary = { equal_var = [true, false] }
        """,
    )
    assert [s.label for s in plan.scenarios][1::3] == [
        "smyth (prior_df=1, samples=[2, 5])",
        "in place",
    ]
    assert [s.replicates for s in plan.scenarios] == [100] * 4 + [7]
    assert [m.label for m in plan.methods] == ["t (equal_var=true)", "t (equal_var=false)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "replicats = 3", "unknown key 'replicats'. Did you mean 'replicates'"),
        (GOOD + "levels = [5]", r"levels\[1\]: should be less than 1"),
        (GOOD + "timeout = 0,5", "line 3.*decimal point"),
        (GOOD + "name = \u201cmine\u201d", "straight quotes"),
        (GOOD + "headline = { metric = 'acu' }", "Did you mean 'auc'"),
        (GOOD + "headline = { metric = 'tpr', level = 0.2 }", "not at 0.2"),
        (GOOD + "plugins = ['gone.py']", "gone.py cannot be read"),
        (GOOD + "metrics = ['inf']", r"metrics\[1\]: Unknown metric 'inf'. Did you mean 'info'"),
        ('methods = ["t"]', "'scenarios' is missing"),
        (
            GOOD.replace('"t"', '"t", "smm"'),
            r"methods\[2\]: Unknown method 'smm'. Did you mean 'sam'",
        ),
        (GOOD.replace('"t"', '"t", "t"'), "two methods are called 't'"),
        (GOOD.replace('"t"', '"t", { use = "t", label = "u" }'), "'t' and 'u' are the same"),
        (GOOD.replace('"t"', '{ use = "t", lable = "u" }'), "Did you mean 'label'"),
        (
            GOOD.replace('"t"', '{ use = "t", set = { equalvar = true } }'),
            "Did you mean 'equal_var'",
        ),
        (GOOD.replace("smyth", "smith"), "Unknown scenario 'smith'. Did you mean 'smyth'"),
        (GOOD.replace('"smyth"', '{ use = "smyth", genes = 5 }'), "go in set"),
        (
            GOOD.replace('"smyth"', '{ use = "smyth", vary = { priordf = [1] } }'),
            "Did you mean 'prior_df'",
        ),
        (GOOD.replace("smyth", "study.toml"), "unknown key 'methods'"),
        (GOOD + "replicates = 100_000_000", "less than or equal to 10000000"),
        (GOOD + "x = " + "[" * 20 + "]" * 20, "more than 16 deep"),
        (GOOD + "x = " + "[" * 9000, "more than 16 deep"),
        (
            GOOD.replace(
                '"smyth"',
                "{ use = 'smyth', vary = { a = R, b = R, c = R } }".replace(
                    "R", str(list(range(999)))
                ),
            ),
            "997,002,999 scenarios pass the limit",
        ),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        plan_of(tmp_path, text)
    assert "study.toml" in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_do_not_matter(tmp_path, encoding, ending):
    text = f'name = "Gr\u00f6\u00dfe"\n\n{GOOD}'
    plan = plan_of(tmp_path, text.replace("\n", ending), encoding)
    assert plan.study.name == "Gr\u00f6\u00dfe"
    assert plan.scenarios[0].key == plan_of(tmp_path, GOOD).scenarios[0].key


def test_scenario_files_build_on_each_other_but_not_in_a_loop(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "a.toml").write_text('use = "b.toml"\nset = { samples = 4 }')
    (tmp_path / "inner" / "b.toml").write_text('use = "smyth"\nset = { genes = 9 }')
    assert degbench.simulate(tmp_path / "inner" / "a.toml").data.x.shape == (9, 8)
    (tmp_path / "inner" / "b.toml").write_text('use = "a.toml"')
    with pytest.raises(InputError, match="in a loop"):
        degbench.simulate(tmp_path / "inner" / "a.toml")


def test_a_mistake_in_a_scenario_file_names_that_file(tmp_path):
    (tmp_path / "mine.toml").write_text('model = "gaussian"\ngenes = 5\nsampels = 3')
    with pytest.raises(
        InputError, match=r"mine\.toml: unknown key 'sampels'. Did you mean 'samples'"
    ):
        plan_of(tmp_path, GOOD.replace("smyth", "mine.toml"))
