import pytest

from degbench import InputError, read_truth

GENES = ["a", "b", "NA", "d", "b"]


@pytest.mark.parametrize(
    "text",
    [
        "b\nNA\n",
        "\ufeff# spiked\r\n\r\nNA\r\nb",
        '"x"\n"b"\n"NA"\n',
        "Spiked in 2024\ngene\nb\nNA\n",
        "b, NA\n",
        "gene,affected\nb,1\nNA,1\n",
        "gene;logFC;hit\nd;0,1;0\nNA;2;1,0\nb;3;1E+00\na;0;0\n",
        '"hit"\n"a" FALSE\n"b" TRUE\n"NA" TRUE\n"d" FALSE\n',
        ",0\na,0\nb,1\nNA,1\nd,0\n",
        "no\ta\nyes\tb\nyes\tNA\nno\td\n",
        "id,filter,status\na,1,0\nb,1,1\nNA,0,1\nd,1,0\n",
    ],
)
def test_forms(file, text):
    assert read_truth(file(text), GENES).tolist() == [False, True, True, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("b\nz\n", "does not have: 'z'"),
        ("z\nb\n", "does not have: 'z'"),
        ("1,z\n1,b\n", "does not have: 'z'"),
        ("y\nz\n", "none of the matrix's ids"),
        ("gene,de\na,0\nb,1\n", "does not say whether 'NA', 'd'"),
        ("gene,de\na,0\nb,1\nNA,2\nd,0\n", "'NA' has '2'"),
        ("gene,de\na,0\nb,1\nNA,1\nd,0\nb,0\n", "both affected and not"),
        ("gene,p,q\na,0,1\nb,1,1\nNA,1,0\nd,0,0\n", "but has 2"),
        ("gene,de\na,\nb,\nNA,\nd,\n", "every gene"),
        ("gene,de\na,\nb,1\nNA,1\nd,\n", "'a' has ''"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_truth(file(text), GENES)


def test_a_chosen_column_and_numeric_ids(file):
    path = file("gene,p,q\n1,0,1\n2,1,0\n3,1,0\n")
    assert read_truth(path, ["3", "2", "1"], column="q").tolist() == [False, False, True]
