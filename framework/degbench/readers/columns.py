"""Which of a delimited matrix's columns hold the ids, and which the values."""

import logging

from degbench.core.errors import InputError
from degbench.readers.numbers import is_text
from degbench.readers.table import Request
from degbench.readers.vocabulary import ID_HEADING, some

log = logging.getLogger("degbench")


def sort_columns(
    header: list[str], body: list[list[str]], margin: int, request: Request, where: str
) -> tuple[int | None, list[int]]:
    """The position of the ids, if there are any, and those of the values."""
    columns = [[row[j] if j < len(row) else "" for row in body] for j in range(len(header))]
    ids = _id_column(header, columns, margin, where)
    # An unnamed column before the ids holds row numbers.
    start = margin + (ids != margin and not header[margin])
    values = [
        j
        for j in range(start, len(header))
        if j != ids
        and (header[j] or any(columns[j]))
        and not (request.is_note(header[j]) or is_text(columns[j]))
    ]
    for j in values:
        if not header[j]:
            raise InputError(f"{where}: column {j + 1} holds numbers but has no name.")
    if not values:
        raise InputError(f"{where}: none of the columns {some(header)} holds expression values.")
    return ids, values


def _id_column(header: list[str], columns: list[list[str]], margin: int, where: str) -> int | None:
    first, after = columns[margin], margin + 1
    # Row numbers, as R and pandas write them, stand before the real ids.
    counts_up = [str(i) for i in range(len(first) + 1)]
    is_row_numbers = not header[margin] and first in (counts_up[1:], counts_up[:-1])
    if is_row_numbers and (is_text(columns[after]) or ID_HEADING.fullmatch(header[after])):
        return after
    if ID_HEADING.fullmatch(header[margin]) or is_text(first):
        return margin
    if len(set(first)) == len(first) and all(map(str.isdecimal, first)):
        log.warning("%s: took the whole numbers under %r as ids.", where, header[margin])
        return margin
    texts = [j for j in range(after, len(header)) if is_text(columns[j])]
    if texts:
        return next((j for j in texts if ID_HEADING.fullmatch(header[j])), texts[0])
    log.warning("%s: there is no column of ids, so the rows are numbered.", where)
    return None
