"""GEO series matrix files."""

import re
from collections.abc import Iterator
from dataclasses import replace

from degbench.core.errors import InputError
from degbench.readers.body import read_body
from degbench.readers.cells import SEPARATORS, split, trimmed
from degbench.readers.layout import Layout
from degbench.readers.lines import Line
from degbench.readers.table import Notes, Request, Table

GEO_START = re.compile(r'[\s"]*!(series|sample)_.*', re.IGNORECASE)


def read_series_matrix(lines: Iterator[Line], request: Request) -> Table:
    path, about = request.path, []
    for line in lines:
        if _is_marker(line, "begin"):
            break
        if line.text.lstrip('" ').startswith("!Sample_"):
            about.append(line)
    rows = _until_end(lines, request)
    top = next(rows, None)
    first = next(rows, None)
    if top is None or first is None:
        raise InputError(
            f"{path} holds no values. For sequencing, GEO has them in the supplementary files."
        )
    separator = next((s for s in SEPARATORS if s in top.text), "\t")
    header = trimmed(split(top.text, separator))
    if len(header) < 2:
        raise InputError(f"{path}, line {top.number}: the header names no samples.")
    notes = _sample_notes(about, separator, header[1:], request)
    layout = Layout(separator, header, 0, list(range(1, len(header))), notes)
    table = read_body((line for part in ([first], rows) for line in part), layout, request)
    return replace(table, certain=True)


def _is_marker(line: Line, which: str) -> bool:
    return line.text[:40].lstrip('" ').lower().startswith(f"!series_matrix_table_{which}")


def _until_end(lines: Iterator[Line], request: Request) -> Iterator[Line]:
    for line in lines:
        if _is_marker(line, "end"):
            return
        yield line
    raise InputError(f"{request.path} is cut short: it has no !series_matrix_table_end.")


def _sample_notes(about: list[Line], separator: str, samples: list[str], request: Request) -> Notes:
    """Characteristics go by their ``tag:``, since a tag's row differs from sample to sample."""
    notes: Notes = {}
    for number, text in about:
        key, *cells = split(text, separator)
        key = key.removeprefix("!Sample_")
        if key == "geo_accession" and trimmed(cells) != samples:
            raise InputError(f"{request.path}, line {number}: these are not the table's samples.")
        if not key.startswith(("title", "source_name", "characteristics", "description")):
            continue
        if len(cells) < len(samples) or any(cells[len(samples) :]):
            raise InputError(f"{request.path}, line {number}: expected {len(samples)} samples.")
        for j, cell in enumerate(trimmed(cells)):
            tag, value = key, cell
            if key.startswith("characteristics") and ":" in cell:
                tag, value = (part.strip() for part in cell.split(":", 1))
                tag += "" if key.endswith("ch1") else f" ({key.rpartition('_')[2]})"
            if value:
                labels = notes.setdefault(tag, [""] * len(samples))
                labels[j] = f"{labels[j]}; {value}" if labels[j] else value
    return notes
