"""report.html: one file that needs nothing else."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import jinja2

from degbench.core.errors import InputError, suggest
from degbench.report.answer import CONFIDENCE, answers, headline
from degbench.report.comparison import comparison_grids, problem_grid, title
from degbench.report.provenance import design, method_grid, scenario_grid, time_grid
from degbench.results.tables import publish
from degbench.storage.atomic import replacing, writing
from degbench.storage.folder import FIGURE_LIST, REPORT, locked, withdraw_figures

if TYPE_CHECKING:
    from pathlib import Path

    from degbench.results.results import Results

FORMATS = ("png", "pdf", "svg")
DOTS_PER_INCH = 130
MOST_IN_A_NOTEBOOK = 12

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("degbench.report", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_report(
    results: Results, formats: Sequence[str] = ("png",), *, tables: bool = True
) -> Path:
    """With ``tables``, the Parquet tables are written anew as well."""
    from degbench.report.figures import MOST_PANELS

    for name in formats:
        if name not in FORMATS:
            raise InputError(f"Unknown figure format {name!r}. {suggest(name, FORMATS)}")
    with locked(results.folder) as manifest:
        if manifest != results._manifest:
            raise InputError(f"{results.folder} has changed since it was opened; load it again.")
        if tables:
            publish(results)
        page = _TEMPLATES.get_template("report.html").render(
            manifest=results._manifest,
            headline=title(headline(results)[0]),
            confidence=f"{CONFIDENCE:.0%}",
            scenarios=list(zip(answers(results), comparison_grids(results), strict=True)),
            figures=list(_figures(results, formats)),
            most_panels=MOST_PANELS,
            problems=problem_grid(results),
            times=time_grid(results),
            design=design(results),
            definitions=[scenario_grid(results), method_grid(results)],
        )
        with replacing(results.folder / REPORT) as path:
            path.write_text(page, encoding="utf-8")
    return results.folder / REPORT


def notebook_view(results: Results) -> str:
    shown = zip(answers(results), comparison_grids(results), strict=True)
    return _TEMPLATES.get_template("notebook.html").render(
        name=results.name,
        scenarios=list(islice(shown, MOST_IN_A_NOTEBOOK)),
        hidden=max(len(results.scenarios) - MOST_IN_A_NOTEBOOK, 0),
    )


def _figures(results: Results, formats: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Save each figure, and give what the page needs to show it."""
    from degbench.report.figures import exhibits

    listing = results.folder / FIGURE_LIST
    with writing(listing), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        withdraw_figures(results.folder)
        listing.parent.mkdir(exist_ok=True)
        for exhibit in exhibits(results):
            images = {name: _saved(exhibit.figure, name) for name in {"png", *formats}}
            for name in formats:
                with listing.open("a") as file:
                    file.write(f"{exhibit.name}.{name}\n")
                with replacing(listing.with_name(f"{exhibit.name}.{name}")) as path:
                    path.write_bytes(images[name])
            width, height = (round(96 * inches) for inches in exhibit.figure.get_size_inches())
            shown = {
                "png": base64.b64encode(images["png"]).decode(),
                "width": width,
                "height": height,
            }
            yield {
                "name": exhibit.name,
                "heading": exhibit.heading,
                "caption": exhibit.caption,
            } | shown


def _saved(figure: Any, format: str) -> bytes:
    import matplotlib as mpl

    buffer = io.BytesIO()
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    with mpl.rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format=format, dpi=DOTS_PER_INCH)
    return buffer.getvalue()
