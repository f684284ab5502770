import gzip
import zipfile

import numpy as np
import pyarrow as pa
import pytest

from degbench import InputError, read_dataset
from degbench.readers import body, limits, lines

PLAIN = "gene,A,B\ng1,1.5,-2\ng2,3,4.25\n"
VALUES = [[1.5, -2], [3, 4.25]]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("sep=;\ngene;A;B\ng1;1,5;-2\ng2;3;4,25", ""),
        ("gene, A, B\ng1, 1.5, \u22122\ng2, +3, 425e-2\n# the end\n", ""),
        ("     A     B\ng1   1.5  -2\ng2   3     4.25\n", ""),
        ("# made by hand\n#gene\tA\tB\ng1\t1.5\t-2\ng2\t3\t4.25\n", ""),
        ("gene,A,B\ng1,1.5,-2,\ng2,3,4.25,\n", ""),
        (",Title,,\n,,,\n,gene,A,B\n,g1,1.5,-2\n,g2,3,4.25\n", ""),
        (",gene,A,B\n0,g1,1.5,-2\n1,g2,3,4.25\n", ""),
        ("A,B,\n1.5,-2,g1\n3,4.25,g2\n", ""),
        ("A,B,strand,gene\n1.5,-2,+,g1\n3,4.25,-,g2\n", "'strand'"),
        ("A,B,gene\n1.5,-2,g1\n3,4.25,g2\n", ""),
        ("A,B,\ng1,1.5,-2\ng2,3,4.25\n", "moved to the right"),
        ('gene,note,A,B\ng1,"a,\nb",1.5,-2\ng2,5" end,3,4.25\n', "'note'"),
        ("gene,Length,A,B,Mean\ng1,500,1.5,-2,0\ng2,700,3,4.25,3.6\n", "'Length', 'Mean'"),
        (PLAIN + "Total,4.5,2.25\n__no_feature,9,9\n", "'Total', '__no_feature'"),
    ],
)
def test_layouts(file, caplog, text, warning):
    data = read_dataset(file(text))
    assert (data.x.tolist(), data.genes.tolist()) == (VALUES, ["g1", "g2"])
    assert data.samples.tolist() == ["A", "B"]
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "g3,1,oops\n", r"line 4 \(g3\), column 'B': 'oops' is not a number"),
        (PLAIN + "g3,1_0,1\n", "'1_0' is not a number"),
        ("gene,A,B\ng1,#DIV/0!,#DIV/0!\ng2,1,2\ng3,1,2\n", r"line 2 \(g1\), column 'A'"),
        (PLAIN + 'g3,"8,396",1\n', "does not fit the decimal point"),
        (PLAIN + "g3,1,2\t5\n", r"line 4 \(g3\), column 'B'"),
        (PLAIN + "g3,1\n", "line 4 .* 2 cells"),
        (PLAIN + "g3,1,2,3\n", "line 4 .* 4 cells"),
        (PLAIN + "g3,1,-Inf\n", "gene 'g3' has -inf in sample 'B'"),
        (PLAIN + '"g3,1,2\ng4,1,2\n', "line 4: a quote"),
        ("g1,1.5,2\ng2,3,4\n", "not a header"),
        ("g1,1.5,\ng2,3,4\ng3,3,4\n", "line 1"),
        ("gene,A\ng1,1,5\ng2,3,4\n", "column 3 .* no name"),
        ("gene;A;B\ng1;1,234;567\ng2;12;3\n", "'1,234' may have .* thousands"),
        ("gene;A;B\ng1;1.234;567\ng2;12;3\n", "'1.234' may have .* thousands"),
        ("gene,A,B\n", "holds no matrix"),
        ("\n\n", "is empty"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as .xlsx"),
        (PLAIN + "g" * 1001 + ",1,2\n", "limit of 1000 characters"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_dataset(file(text))


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1.234", ",", 1234),
        ("1,234", ",", 1.234),
        ("1,234", ".", 1234),
        ("1.234,5", None, 1234.5),
        ("1,234.5", None, 1234.5),
        ("1.234.567", None, 1234567),
        ("1\xa0234,5", None, 1234.5),
    ],
)
def test_thousands(file, cell, decimal, value):
    assert read_dataset(file(f"gene;A;B\ng1;{cell};7\n"), decimal=decimal).x.tolist() == [
        [value, 7]
    ]


@pytest.mark.parametrize(
    ("text", "genes", "samples", "warning"),
    [
        ("A,B\n1.5,-2\n3,4.25\n", ["1", "2"], ["A", "B"], "no column of ids"),
        ("locus,A,B\n007,1.5,-2\n8,3,4.25\n", ["007", "8"], ["A", "B"], "as ids"),
        ("gene,1,2\n10,1.5,-2\n20,3,4.25\n", ["10", "20"], ["1", "2"], ""),
        ("gene,control,treatment\na,1.5,-2\nb,3,4.25\n", ["a", "b"], ["control", "treatment"], ""),
    ],
)
def test_names_that_could_be_taken_for_something_else(file, caplog, text, genes, samples, warning):
    data = read_dataset(file(text))
    assert (data.x.tolist(), data.genes.tolist(), data.samples.tolist()) == (VALUES, genes, samples)
    assert warning in caplog.text if warning else not caplog.text


def test_blocks_keep_order_line_numbers_and_a_late_decimal_mark(file, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_CHARACTERS", 500)
    text = "gene;A;B\n" + "".join(f"g{i};{i};\n" for i in range(700)) + "last;0,5;1\n"
    x = read_dataset(file(text)).x
    np.testing.assert_array_equal(x, [*([i, np.nan] for i in range(700)), [0.5, 1]])
    with pytest.raises(InputError, match=r"line 703 \(bad\), column 'B'"):
        read_dataset(file(text + "bad;1;?\n"))


def test_zip_and_zstandard(file, tmp_path):
    with zipfile.ZipFile(tmp_path / "m.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("m.csv", PLAIN)
    assert read_dataset(tmp_path / "m.zip").x.tolist() == VALUES
    assert read_dataset(file(pa.compress(PLAIN.encode(), "zstd", True))).x.tolist() == VALUES


def test_code_pages(file, caplog):
    path = file(PLAIN.replace("g2", "ген").encode("cp1251"))
    assert read_dataset(path, encoding="cp1251").genes[1] == "ген"
    assert not caplog.text
    read_dataset(path)
    assert "Windows-1252" in caplog.text


def test_logs(file):
    path = file("gene,A,B\ng1,0,3\ng2,255,NA\n")
    np.testing.assert_array_equal(read_dataset(path, log=True, offset=1).x, [[0, 2], [8, np.nan]])
    with pytest.raises(InputError, match=r"'g1' has 0 in sample 'A'.*--offset"):
        read_dataset(path, log=True)


def test_limits(file, monkeypatch):
    with pytest.raises(InputError, match="The limit is 1,000,000,000"):
        read_dataset(file("#1.2\n100000\t100000\nName\tDescription\tA\n"))
    huge = file(PLAIN, "huge.csv")
    with huge.open("r+b") as sparse:
        sparse.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_dataset(huge)
    huge.unlink()
    monkeypatch.setattr(lines, "MOST_LINES", 100)
    with pytest.raises(InputError, match="limit of 100 lines"):
        read_dataset(file(gzip.compress(b"\n" * 1000)))
    monkeypatch.setattr(limits, "MOST_VALUES", 3)
    with pytest.raises(InputError, match="The limit is 3 values"):
        read_dataset(file(PLAIN))


def test_another_table_above_the_matrix_gets_a_warning(file, caplog):
    data = read_dataset(file("g0,7,8\ngene,A,B,C,D\ng1,1,2,3,4\ng2,5,6,7,8\n"))
    assert data.x.shape == (2, 4)
    assert "line 1: passed over numbers" in caplog.text


def test_quotes_as_r_escapes_them(file):
    data = read_dataset(file('"A" "B"\n"a \\"q\\" b" 1.5 -2\n"g2" 3 4.25\n'))
    assert (data.x.tolist(), data.genes[0]) == (VALUES, 'a "q" b')
