"""Matrices and sample sheets, written in many forms and read back."""

import bz2
import csv
import gzip
import io
import lzma
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from degbench import InputError, read_dataset

FORMS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t| "),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "title": st.sampled_from([None, "Study 7", "# exported 2024-01-02"]),
        "padded": st.booleans(),
        "gaps": st.booleans(),
        "pack": st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
    }
)
IDS = st.text("gé1 ,;'\"=-", max_size=5).map(lambda text: f"g{text}x")
VALUES = st.one_of(
    st.floats(-1e6, 1e6),
    st.integers(-9999, 9999).map(lambda n: n / 1000),
    st.integers(0, 5000).map(float),
    st.just(np.nan),
)


def save(path, rows, form):
    separator, text = form["separator"], io.StringIO(newline="")
    writer = csv.writer(
        text, delimiter=separator, quoting=form["quoting"], lineterminator=form["end"]
    )
    padding = [""] * (form["padded"] and separator != " ")
    if form["title"]:
        writer.writerow([form["title"]] + padding * len(rows[-1]))
    for row in rows:
        if form["gaps"]:
            writer.writerow(padding * len(row))
        writer.writerow(row + padding)
    path.write_bytes(form["pack"](text.getvalue().encode(form["encoding"])))
    return path


@settings(max_examples=300)
@given(st.data(), FORMS, FORMS, st.sampled_from(".,"), st.booleans(), st.booleans())
def test_a_matrix_comes_back_exactly_or_asks_for_its_decimal_mark(
    data, form, sheet_form, decimal, like_r, samples_in_rows
):
    genes = data.draw(st.lists(IDS, min_size=2, max_size=6))
    samples = [f"Sé {j}" for j in range(data.draw(st.integers(2, 5)))]
    row = st.lists(VALUES, min_size=len(samples), max_size=len(samples))
    x = np.array([data.draw(row) for _ in genes])
    x[0, 0] = 1.125
    missing = (
        "NA" if form["separator"] == " " or like_r else data.draw(st.sampled_from(["", "NaN"]))
    )
    down, across, values = (samples, genes, x.T) if samples_in_rows else (genes, samples, x)
    rows = [[] if like_r and not form["padded"] else ["id"]]
    rows[0] += across
    for name, numbers in zip(down, values.tolist(), strict=True):
        cells = (missing if v != v else repr(v).removesuffix(".0") for v in numbers)
        rows.append([name, *(cell.replace(".", decimal) for cell in cells)])
    groups = {sample: "ab"[j % 2] for j, sample in enumerate(samples)}
    order = data.draw(st.permutations(samples))
    with tempfile.TemporaryDirectory() as folder:
        matrix = save(Path(folder, "m"), rows, form)
        sheet_rows = [["sample", "batch", "group"], *([s, "1", groups[s]] for s in order)]
        sheet = save(Path(folder, "s"), sheet_rows, sheet_form)
        try:
            read = read_dataset(matrix, sheet)
        except InputError as error:
            assert "--decimal" in str(error)
            read = read_dataset(matrix, sheet, decimal=decimal)
    np.testing.assert_array_equal(read.x, x)
    assert read.genes.tolist() == genes
    assert dict(zip(read.samples, read.groups, strict=True)) == groups


@settings(max_examples=300)
@given(st.data())
def test_any_text_gives_a_data_set_or_a_message(data):
    pieces = [
        *'\n\n\n,,,;\t "#1.e-',
        "gene",
        "S1",
        "S2",
        "group",
        "NA",
        "2.5",
        "#1.3\n",
        "!Series_x",
    ]
    text = st.lists(st.sampled_from(pieces), max_size=30).map("".join)
    with tempfile.TemporaryDirectory() as folder:
        matrix, sheet = Path(folder, "m"), Path(folder, "s")
        sheet.write_text(data.draw(text))
        for content, groups in ((data.draw(text), None), ("gene,S1,S2\ng,1,2\n", sheet)):
            matrix.write_text(content)
            try:
                read = read_dataset(matrix, groups)
            except InputError as error:
                assert str(error)
            else:
                assert read.x.shape == (len(read.genes), len(read.samples))
