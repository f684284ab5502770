"""GCT 1.2 and 1.3 matrices, and the CLS files that hold their groups."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from degbench.core.errors import InputError
from degbench.readers.body import read_body
from degbench.readers.cells import SEPARATORS, split, trimmed
from degbench.readers.layout import Layout
from degbench.readers.limits import MOST_LINES, check_size
from degbench.readers.lines import Line
from degbench.readers.table import Notes, Request, Table, add_note

GCT_START = re.compile(r'[\s"]*#1[.,]([23])[\s",;|]*')
_NO_LABEL = "-666"


def read_gct(lines: Iterator[Line], request: Request) -> Table:
    """The second line counts genes and samples and, in 1.3, the annotations of each."""
    path, top = request.path, list(islice(lines, 3))
    sizes = [int(n) for n in re.findall(r"\d{1,18}", top[1].text)] if len(top) == 3 else []
    if len(sizes) not in (2, 4) or 0 in sizes[:2]:
        raise InputError(f"{path}: a GCT file needs its numbers of genes and samples in line 2.")
    genes, samples, gene_notes, sample_notes = sizes if len(sizes) == 4 else (*sizes, 1, 0)
    check_size(path, genes, samples)
    separator = next((s for s in SEPARATORS if s in top[2].text), "\t")
    header = trimmed(split(top[2].text, separator))
    if len(header) != 1 + gene_notes + samples:
        raise InputError(
            f"{path} announces {samples} samples, but its header has "
            f"{len(header) - 1 - gene_notes}."
        )
    notes: Notes = {}
    for number, text in islice(lines, min(sample_notes, MOST_LINES)):
        cells = split(text, separator)
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(f"{path}, line {number}: expected {len(header)} cells.")
        labels = cells[1 + gene_notes : len(header)]
        add_note(notes, cells[0], ["" if label == _NO_LABEL else label for label in labels])
    layout = Layout(separator, header, 0, list(range(1 + gene_notes, len(header))), notes)
    table = read_body(lines, layout, request)
    if len(table.rows) != genes:
        raise InputError(f"{path} announces {genes} genes, but holds {len(table.rows)}.")
    return replace(table, certain=True)


def is_cls(lines: list[Line], path: Path) -> bool:
    if ".cls" in map(str.lower, path.suffixes):
        return True
    counts = len(lines) > 2 and re.fullmatch(r"\s*\d+\s+\d+\s+1\s*", lines[0].text)
    return bool(counts) and lines[1].text.startswith("#")


def read_cls(lines: list[Line], path: Path) -> list[str]:
    """A label for each sample, in the matrix's order."""
    rows = [split(line.text, " ") for line in lines]
    sizes = rows[0][:2] if len(rows) > 2 else []
    if len(sizes) != 2 or not all(re.fullmatch(r"[0-9]{1,9}", size) for size in sizes):
        raise InputError(
            f"{path} is not a categorical CLS file, whose three lines hold the numbers of "
            "samples and classes, the class names after '#', and a label for each sample."
        )
    names, labels = split(lines[1].text.strip().lstrip("#"), " "), list(chain(*rows[2:]))
    used = list(dict.fromkeys(labels))
    if len(labels) != int(sizes[0]) or not len(names) == len(used) == int(sizes[1]):
        raise InputError(
            f"{path} announces {sizes[0]} samples in {sizes[1]} classes, but has {len(labels)} "
            f"labels of {len(used)} kinds, and {len(names)} names."
        )
    numbered = all(label.isdecimal() for label in used)
    if set(used) == set(names) and (not numbered or used == names):
        return labels
    # GSEA gives the first name to the first label that appears, GenePattern to label 0.
    crossed = any(
        name.casefold().startswith(label.casefold())
        and not own.casefold().startswith(label.casefold())
        for label, own in zip(used, names, strict=True)
        for name in names
    )
    if used != sorted(used, key=int) if numbered else crossed:
        raise InputError(
            f"{path} is ambiguous: tools disagree on whether its class names go by number or by "
            f"first appearance, so label {used[0]!r} may or may not be {names[0]!r}. Write the "
            "names themselves in its last line."
        )
    return [names[used.index(label)] for label in labels]
