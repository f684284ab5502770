"""A sheet of an .xlsx workbook, as tab-separated lines."""

import logging
import warnings
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from itertools import islice
from pathlib import Path
from typing import Any

from degbench.core.errors import InputError, suggest
from degbench.readers.cells import join, trimmed
from degbench.readers.containers import optional
from degbench.readers.limits import check_size
from degbench.readers.lines import Line
from degbench.readers.vocabulary import some

log = logging.getLogger("degbench")


def sheet_lines(
    path: Path, sheet: str | None, *, taken: str | None = None
) -> Generator[Line, None, None]:
    """The filled rows of ``sheet``, or of the only sheet with a table apart from ``taken``."""
    openpyxl = optional("openpyxl", "xlsx", path)
    with ExitStack() as stack:

        def load(computed: bool) -> Any:
            file = stack.enter_context(path.open("rb"))
            book = openpyxl.load_workbook(file, read_only=True, data_only=computed)
            return stack.enter_context(closing(book))

        try:
            with warnings.catch_warnings(action="ignore"):
                book = load(computed=False)
                name = _choose(book, sheet, taken, path)
                rows = list(_filled_rows(book[name], lambda: load(computed=True)[name], path))
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"{path} cannot be read as a workbook: {error}.") from None
    width = max((count for _, count, _ in rows), default=0)
    for number, count, text in rows:
        yield Line(number, text + "\t" * (width - count))


def _choose(book: Any, sheet: str | None, taken: str | None, path: Path) -> str:
    if sheet is not None:
        if sheet not in book.sheetnames:
            raise InputError(f"{path} has no sheet {sheet!r}. {suggest(sheet, book.sheetnames)}")
        return sheet
    widths = {
        page.title: [sum(c is not None for c in row) for row in islice(_rows(page), 100)]
        for page in book.worksheets
        if page.title != taken and page.sheet_state == "visible"
    }
    filled = [name for name, counts in widths.items() if any(counts)]
    if not filled:
        raise InputError(f"{path} has no sheet with anything on it.")
    tables = [name for name in filled if sum(count > 1 for count in widths[name]) > 1] or filled
    if len(tables) > 1:
        raise InputError(
            f"{path} has the sheets {some(filled)}. Name the matrix's with sheet (--sheet); "
            "save a sample sheet or a truth list in a file of its own."
        )
    if len(filled) > 1:
        log.warning("%s: read the sheet %r, the only one with a table.", path, tables[0])
    return tables[0]


def _rows(page: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs state a wrong extent, which would cut the sheet short.
    page.reset_dimensions()
    return page.iter_rows(values_only=True)


def _filled_rows(page: Any, computed_page: Any, path: Path) -> Iterator[tuple[int, int, str]]:
    """Each row's number, its number of cells and its text. Formulas give their stored results."""
    results, widest = None, 0
    for number, row in enumerate(_rows(page), start=1):
        formulas = [j for j, cell in enumerate(row) if _is_formula(cell)]
        if formulas:
            results = results or enumerate(_rows(computed_page()), start=1)
            row = next(cells for n, cells in results if n == number)
            for j in formulas:
                if row[j] is None:
                    raise InputError(
                        f"{path}, row {number}, column {j + 1}: the formula has no stored result. "
                        "Open the workbook in a spreadsheet and save it, or paste values."
                    )
        cells = trimmed([_text(cell) for cell in row])
        widest = max(widest, len(cells))
        check_size(path, number, widest)
        if cells:
            yield number, len(cells), join(cells)


def _is_formula(cell: Any) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _text(cell: Any) -> str:
    if isinstance(cell, float) and not cell.is_integer():
        # A fourth decimal shows that the point is no thousands separator.
        text = repr(cell)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if cell is None else str(cell).strip()
