"""``degbench new``: a short working file to start from."""

import keyword
import re
from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from degbench.core.errors import InputError


class Kind(StrEnum):
    method = "method"
    scenario = "scenario"
    study = "study"


def new(
    kind: Annotated[Kind, typer.Argument(show_default=False)],
    name: Annotated[
        str | None, typer.Argument(help="my_KIND by default.", show_default=False)
    ] = None,
    r: Annotated[bool, typer.Option("--r", help="Write the method in R.")] = False,
) -> None:
    """Write a method, a scenario or a study in this folder.

    A new study takes in the methods and scenarios that `degbench new` wrote here before.
    """
    name = name or f"my_{kind}"
    pattern = r"[A-Za-z]\w*" if kind == Kind.method else r"[A-Za-z][\w-]*"
    if not re.fullmatch(pattern, name, re.ASCII) or keyword.iskeyword(name):
        raise InputError(f"{name!r} cannot name a {kind}: use letters, digits and underscores.")
    if r and kind != Kind.method:
        raise InputError("--r goes with a method.")
    suffix = ".R" if r else ".py" if kind == Kind.method else ".toml"
    starter = files("degbench.cli") / "starters" / f"{kind}{suffix}.txt"
    text, path = starter.read_text(encoding="utf-8").replace("NAME", name), Path(name + suffix)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(_with_neighbours(text) if kind == Kind.study else text)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    following = {
        Kind.method: f"degbench check {name} --{'r-file' if r else 'plugin'} {path}",
        Kind.scenario: f"degbench simulate {path} --out drawn",
        Kind.study: f"degbench run {path}",
    }
    typer.echo(f"Wrote {path}. Next: {following[kind]}")


def _with_neighbours(study: str) -> str:
    """Add the files of this folder. They are only searched as text, never run."""
    plugins, tables = [], []
    for path in sorted(Path().glob("*")):
        if not (path.is_file() and re.fullmatch(r"[\w-]+\.(py|R|toml)", path.name, re.ASCII)):
            continue
        text = path.read_text(encoding="utf-8", errors="replace")
        if path.suffix == ".py" and (
            names := re.findall(r'^@degbench\.method\(\s*"([\w.-]+)"', text, re.M)
        ):
            plugins.append(f'"{path}"')
            tables += [f'[[methods]]\nuse = "{name}"' for name in names]
        elif path.suffix == ".R" and f"{path.stem} <- function(x, groups" in text:
            tables.append(f'[[methods]]\nuse = "{path.stem}"\nr_file = "{path}"')
        elif (
            path.suffix == ".toml"
            and re.search(r"^model *=", text, re.M)
            and "[[methods]]" not in text
        ):
            tables.append(f'[[scenarios]]\nuse = "{path}"')
    study = study.replace("plugins = []", f"plugins = [{', '.join(plugins)}]")
    return "\n".join([study, *(f"{table}\n" for table in tables)])
