"""Plain delimited matrices, featureCounts' among them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from degbench.readers.body import read_body
from degbench.readers.layout import find_layout, find_separator
from degbench.readers.lines import Line
from degbench.readers.table import Request, Table

_FEATURE_COUNTS = {"geneid", "chr", "start", "end", "strand", "length"}


def read_delimited(lines: Iterator[Line], request: Request, separator: str | None) -> Table:
    head = first_lines(lines)
    layout, start = find_layout(head, separator or find_separator(head), request)
    table = read_body(chain(head[start:], lines), layout, request)
    if _FEATURE_COUNTS.issubset(map(str.lower, layout.header)):
        return replace(table, certain=True, counts=True)
    return table


def first_lines(lines: Iterator[Line]) -> list[Line]:
    """Enough lines to see past a title: 500, or fewer if they are long."""
    head, size = [], 0
    for line in lines:
        head.append(line)
        size += len(line.text)
        if len(head) >= 500 or (size > 200_000 and len(head) >= 12):
            break
    return head
