"""``degbench data``: the public data sets."""

from typing import TYPE_CHECKING, Annotated

import typer

from degbench.cli.options import console
from degbench.core.errors import InputError, MissingData, suggest

if TYPE_CHECKING:
    from degbench.core.datafile import DataFile

app = typer.Typer(help="Show or fetch the public data sets. DEGBENCH_DATA names their folder.")


@app.callback(invoke_without_command=True)
def _show(context: typer.Context) -> None:
    from degbench.report.grid import Grid

    if context.invoked_subcommand is None:
        files = _files([])
        rows = [[name, file.name, file.state, file.credit] for name, file in files]
        notes = [f"Kept in {files[0][1].location.parent}. To download: degbench data fetch"]
        Grid("Public data", ["Scenario", "File", "State", "Credit"], rows, 4, notes).print(
            console()
        )


@app.command()
def fetch(
    names: Annotated[list[str] | None, typer.Argument(help="Scenarios; all by default.")] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="Fetch from this folder's address instead.")
    ] = None,
) -> None:
    """Download the files that are missing or damaged, and check them."""
    failed = False
    for name, file in _files(names or []):
        try:
            typer.echo(f"{name}: {file.fetch(mirror)}")
        except MissingData as error:
            typer.echo(f"{name}: {error}", err=True)
            # A file that only its user can make is no failure unless it was asked for.
            failed = failed or bool(names or file.url)
    raise typer.Exit(int(failed))


def _files(names: list[str]) -> list[tuple[str, "DataFile"]]:
    from degbench.registry.lookup import available

    needs = {name: plugin.files for name, plugin in available("model").items() if plugin.files}
    for name in names:
        if name not in needs:
            raise InputError(f"Unknown data set {name!r}. {suggest(name, needs)}")
    return [(name, file) for name in names or needs for file in needs[name]]
