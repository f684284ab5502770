"""The commands that work on a results folder."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from degbench.cli.options import Folder, Replicate, Scenario, console, only
from degbench.cli.run import exit_if_failed, print_comparison


class TableFormat(StrEnum):
    terminal = "terminal"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"
    json = "json"


def status(folder: Folder) -> None:
    """Count the cells that are done, failed and owed, also while a run is going on."""
    import degbench
    from degbench.report.comparison import problem_grid
    from degbench.report.grid import Grid
    from degbench.storage.upkeep import outdated, size_text

    results, out = degbench.load(folder), console()
    names = ["ok", "error", "timeout", "skipped", "owed"]
    counts = results._status.groupby("scenario", sort=False)[names].sum()
    rows = [[str(scenario), *(f"{n:,}" for n in row)] for scenario, row in counts.iterrows()]
    rows.append(["In all", *(f"{n:,}" for n in counts.sum())])
    notes = []
    if old := outdated(folder, results._manifest):
        notes = [f"Older definitions hold {size_text(old)}; `degbench prune` removes them."]
    Grid(results.name, ["Scenario", *names], rows, notes=notes).print(out)
    if problems := problem_grid(results):
        problems.print(out)
    exit_if_failed(results)


def table(
    folder: Folder,
    format: Annotated[TableFormat, typer.Option()] = TableFormat.terminal,
    metric: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show this metric; may be repeated.")
    ] = None,
    level: Annotated[float | None, typer.Option(help="One of the study's FDR levels.")] = None,
) -> None:
    """Print the comparison, rounded to what its Monte Carlo errors support."""
    import degbench
    from degbench.report.comparison import check_choice, comparison_frame, comparison_grids
    from degbench.report.escaping_csv import write_csv

    results, choice = degbench.load(folder), (metric or [], level)
    check_choice(results, *choice)
    if format == "terminal":
        print_comparison(results, None, *choice)
    elif format == "csv":
        write_csv(comparison_frame(results, *choice), sys.stdout)
    elif format == "json":
        frame = comparison_frame(results, *choice)
        typer.echo(frame.to_json(orient="records", indent=1, double_precision=15))
    else:
        for grid in comparison_grids(results, *choice):
            typer.echo(grid.markdown() if format == "markdown" else grid.latex())


def report(
    folder: Folder,
    format: Annotated[
        list[str] | None,
        typer.Option(metavar="png|pdf|svg", help="For the figures; may be repeated."),
    ] = None,
) -> None:
    """Write the tables, report.html and the figures anew from the stored cells."""
    import degbench

    page = degbench.load(folder).report(formats=format or ["png"])
    typer.echo(f"Report:  {page}\nFigures: {folder / 'figures'}")


def replay(
    folder: Folder,
    scenario: Scenario = None,
    method: Scenario = None,
    replicate: Replicate = 0,
    debug: Annotated[bool, typer.Option("--pdb", help="Open the debugger on an error.")] = False,
) -> None:
    """Compute one cell in this process, with today's code, and show its traceback or its values."""
    import pdb
    import traceback

    import degbench
    from degbench.metrics.scoring import score_cell
    from degbench.results.replay import cell_of, compute

    results = degbench.load(folder)
    labels = only("scenario", scenario, results.scenarios), only("method", method, results.methods)
    cell = cell_of(results, *labels, replicate, strict=False)
    assert results._plan is not None
    try:
        draw, result = compute(*cell)
        row = score_cell(result, draw, results.levels, results._plan.metrics)
    except degbench.Skip as reason:
        typer.echo(f"skipped: {reason}")
    except Exception as error:
        traceback.print_exc()
        if debug:
            pdb.post_mortem(error.__traceback__)
        raise typer.Exit(1) from None
    else:
        typer.echo(f"ok: {draw.data!r}, levels {results.levels}")
        for name in ("auc", "average_precision", "called", "tp", "rule_called", "rule_tp", "info"):
            if row.get(name) is not None:
                typer.echo(f"{name}: {row[name]}")


def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", show_default=False)],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the cells go.", show_default=False)
    ],
) -> None:
    """Join the shards, or other partial runs, of one study. The sources stay as they are."""
    from degbench.results.merge import merge as merge_folders

    results = merge_folders(folders, out)
    owed = int(results._status["owed"].sum())
    typer.echo(f"Merged into {out}; {owed:,} cells are owed. Next: degbench report {out}", err=True)
    exit_if_failed(results)


def prune(
    folder: Folder,
    yes: Annotated[bool, typer.Option("--yes", help="Delete; without this, only show.")] = False,
) -> None:
    """Delete the cells of dropped or superseded definitions, and replicates beyond the study's."""
    from degbench.storage.upkeep import prune as prune_folder

    typer.echo(prune_folder(folder, delete=yes))


def export(
    folder: Folder,
    scenario: Scenario = None,
    replicate: Replicate = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="DIR/export by default.")] = None,
) -> None:
    """Write one replicate's truth and results as the tab-separated tables of iCOBRA."""
    import degbench
    from degbench.results.export import export_icobra

    results = degbench.load(folder)
    chosen = only("scenario", scenario, results.scenarios)
    for path in export_icobra(results, chosen, replicate, out or folder / "export"):
        typer.echo(path)
