"""Workbooks, Parquet, h5ad, GCT and GEO."""

import datetime
import gzip
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from degbench import InputError, read_dataset
from support import INPUTS

FRAME = pd.DataFrame({"A": [1.125, 3], "B": [np.nan, 4], "C": [5, 6]}, index=["g1", "g2"])
ROWS = [["gene", "A", "B", "C"], ["g1", 1.125, None, 5], ["g2", 3, 4, 6]]


def assert_is_frame(data):
    np.testing.assert_array_equal(data.x, FRAME)
    assert (data.genes.tolist(), data.samples.tolist()) == (["g1", "g2"], ["A", "B", "C"])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_title_and_a_margin(tmp_path):
    rows = [[None, "Study 7"], [], *([None, *row] for row in ROWS)]
    assert_is_frame(read_dataset(workbook(tmp_path / "m.xlsx", notes=[["Read me"]], values=rows)))


def test_a_workbook_with_its_sample_sheet(tmp_path):
    samples = [["sample", "group"], ["C", 2], ["A", 1], ["B", 1]]
    path = workbook(tmp_path / "m.xlsx", values=ROWS, samples=samples)
    with pytest.raises(InputError, match="--sheet"):
        read_dataset(path)
    data = read_dataset(path, path, sheet="values")
    assert_is_frame(data)
    assert data.groups.tolist() == ["1", "1", "2"]


def test_a_date_in_a_workbook(tmp_path, caplog):
    day = datetime.date(2024, 9, 2)
    read_dataset(workbook(tmp_path / "m.xlsx", values=[*ROWS, [day, 1, 2, 3]]))
    assert "look like dates" in caplog.text
    with pytest.raises(InputError, match=r"line 4 \(g3\), column 'B'"):
        read_dataset(workbook(tmp_path / "m.xlsx", values=[*ROWS, ["g3", 1, day, 3]]))


def test_a_formula_gives_its_stored_result_or_a_message(tmp_path):
    path = workbook(tmp_path / "m.xlsx", values=[*ROWS[:2], ["g2", 3, "=2*2", 6]])
    with pytest.raises(InputError, match="row 3, column 3: the formula"):
        read_dataset(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</f><v", b"</f><v>4</v><w").replace(b"<w></v>", b"")
            )
    assert_is_frame(read_dataset(tmp_path / "saved.xlsx"))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.reset_index(names="probe"),
        FRAME.reset_index(names="probe").set_axis([7, 3]).assign(Length=500),
        FRAME.astype({"A": "float32", "B": "Int64"}).assign(symbol="x"),
    ],
)
def test_parquet(tmp_path, frame):
    frame.to_parquet(tmp_path / "m")
    pd.DataFrame({"sample": ["C", "B", "A"], "group": list("baa")}).to_parquet(tmp_path / "s")
    data = read_dataset(tmp_path / "m", tmp_path / "s")
    assert_is_frame(data)
    assert data.groups.tolist() == list("aab")


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix])
def test_h5ad(tmp_path, store):
    path, x = tmp_path / "m.h5ad", FRAME.to_numpy().T
    samples = pd.DataFrame({"kind": pd.Categorical(list("aab"))}, index=FRAME.columns)
    with warnings.catch_warnings(action="ignore"):
        import anndata

        anndata.AnnData(store(x), samples, FRAME[[]], layers={"twice": 2 * x}).write_h5ad(path)
    data = read_dataset(path, group_column="kind")
    assert_is_frame(data)
    assert data.groups.tolist() == list("aab")
    np.testing.assert_array_equal(read_dataset(path, "a,a,b", sheet="twice").x, 2 * FRAME)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PAR1\x15\x04" + bytes(9), "as Parquet"),
        (b"\x89HDF\r\n", "as h5ad"),
        (b"PK\x03\x04", "damaged"),
    ],
)
def test_damaged_files(file, content, message):
    with pytest.raises(InputError, match=message):
        read_dataset(file(content, "m.parquet"))


def test_files_that_were_cut_short(file):
    gct = (INPUTS / "v12.gct").read_text().splitlines()
    with pytest.raises(InputError, match="announces 60 genes, but holds 59"):
        read_dataset(file("\n".join(gct[:-1])))
    geo = gzip.decompress((INPUTS / "series_matrix.txt.gz").read_bytes()).decode().splitlines()
    with pytest.raises(InputError, match="cut short"):
        read_dataset(file("\n".join(geo[:-2])))
    with pytest.raises(InputError, match="supplementary files"):
        read_dataset(file("\n".join([*geo[:7], geo[-1]])))


def test_a_gct_that_a_spreadsheet_saved(file):
    text = "#1.2;;;;\n2;3;;;\nNAME;Description;A;B;C\ng1;7;1,1250;;5\ng2;8;3;4;6\n"
    assert_is_frame(read_dataset(file(text)))


def test_geo_characteristics_go_by_their_tags():
    data = read_dataset(INPUTS / "series_matrix.txt.gz", group_column="tissue")
    assert data.groups.tolist() == ["liver"] * 6
