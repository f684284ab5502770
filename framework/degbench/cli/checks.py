"""``degbench verify``, ``diff`` and ``check``. Each exits with 1 if it finds a difference."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from degbench.cli.catalogue import local_plugins
from degbench.cli.options import Plugins, Replicates, Settings, Workers, console, parse_settings
from degbench.cli.run import resumable
from degbench.core.errors import InputError


def verify(
    studies: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY...]", help="All built-in ones with claims by default."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Holds a folder a study.")] = Path(
        "results"
    ),
    replicates: Replicates = None,
    workers: Workers = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown tables.")] = False,
) -> None:
    """Run studies, and set each published figure beside ours.

    A difference that the study's file already explains is shown, but does not fail the command.
    """
    from degbench.checking.claims import findings, findings_grid
    from degbench.running.run import connector, default_folder, resolve, run_plan
    from degbench.study.files import builtin
    from degbench.study.plan import make_plan

    chosen = [resolve(name, replicates, None) for name in studies or builtin("studies")]
    for study in chosen if studies else ():
        if not study.claims:
            raise InputError(f"The study {study.name!r} has no [[claims]] to verify.")
    plans = [make_plan(study, allow_missing=True) for study in chosen if study.claims]
    tally: Counter[str] = Counter()
    for plan in plans:
        folder, results = out / default_folder(plan.study).name, None
        for message in dict.fromkeys(plan.missing.values()):
            typer.echo(f"Warning: {message}", err=True)
        if plan.scenarios:
            with resumable(out):
                results = run_plan(plan, folder, connector(workers))
            tally["failed cells"] += int(results._status[["error", "timeout"]].to_numpy().sum())
        found = list(findings(plan, results))
        tally.update("differs as explained" if one.known else one.verdict for one in found)
        grid = findings_grid(plan.study.name, found)
        if markdown:
            typer.echo(grid.markdown())
        else:
            grid.print(console())
    typer.echo("; ".join(f"{verdict}: {count}" for verdict, count in tally.items() if count))
    raise typer.Exit(int(tally["differs"] + tally["failed cells"] > 0))


def diff(
    old: Annotated[Path, typer.Argument(show_default=False)],
    new: Annotated[Path, typer.Argument(show_default=False)],
    tolerance: Annotated[
        float, typer.Option(min=0, help="Relative to the value, or to 1 if that is smaller.")
    ] = 1e-9,
    alpha: Annotated[
        float, typer.Option(min=0, max=1, help="The chance of any false alarm among the means.")
    ] = 0.01,
    means: Annotated[
        bool, typer.Option("--means", help="Compare means even where the seeds are the same.")
    ] = False,
) -> None:
    """Show what changed between two results folders.

    Cells with the same random numbers are compared one by one, and others by their means.
    """
    import degbench
    from degbench.checking.diff import compare

    found = compare(degbench.load(old), degbench.load(new), tolerance, alpha, means)
    if found.changes:
        found.grid().print(console())
    typer.echo("\n".join(found.summary()))
    raise typer.Exit(int(bool(found.changes)))


def check(
    method: Annotated[str, typer.Argument(help="The method's name.", show_default=False)],
    plugin: Plugins = None,
    r_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The R file that defines the function.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Test a method against the contract, on each design that it declares."""
    from degbench.checking.conformance import checks_of
    from degbench.rbridge.method import r_method
    from degbench.registry.lookup import find
    from degbench.report.grid import Grid

    given = parse_settings(settings)
    found = (
        r_method(r_file, method, given) if r_file else find("method", method, local_plugins(plugin))
    )
    rows = [[str(one), *one.outcome()] for one in checks_of(found, given)]
    tally = Counter(row[1] for row in rows)
    notes = ["; ".join(f"{outcome}: {count}" for outcome, count in tally.items())]
    Grid(method, ["Check", "Outcome", "Remark"], rows, 3, notes).print(console())
    raise typer.Exit(int(tally["failed"] > 0))
