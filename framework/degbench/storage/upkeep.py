"""Finding and removing what the current study no longer uses."""

import shutil
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from rich.filesize import decimal

from degbench.storage.atomic import writing
from degbench.storage.folder import locked
from degbench.storage.manifest import Manifest
from degbench.storage.shelf import DAMAGED, STORE, Shelf


def outdated(folder: Path, manifest: Manifest) -> list[Path]:
    """The shelves of scenarios and methods that the manifest does not name."""
    scenarios, methods = (
        {r.key for r in found} for found in (manifest.scenarios, manifest.methods)
    )
    shelves = (path for path in (folder / STORE).glob("*/*") if path.is_dir())
    return [
        path for path in shelves if path.parent.name not in scenarios or path.name not in methods
    ]


def size_text(folders: Sequence[Path]) -> str:
    return decimal(sum(file.stat().st_size for folder in folders for file in folder.iterdir()))


def prune(folder: Path, *, delete: bool) -> str:
    """Say what is no longer used, and with ``delete`` remove it."""
    Manifest.read(folder)
    with locked(folder) as manifest:
        assert manifest is not None
        old = outdated(folder, manifest) + [path for path in [folder / DAMAGED] if path.is_dir()]
        found, surplus = f"{size_text(old)} of older definitions and damaged files", 0
        for scenario, method in product(manifest.scenarios, manifest.methods):
            shelf = Shelf(folder, scenario.key, method.key)
            beyond = (shelf.current([], 2**31)["replicate"].to_numpy() >= scenario.replicates).sum()
            surplus += beyond
            for file in shelf.files() if beyond and delete else ():
                shelf.rewrite([file], scenario.replicates)
        found += f", and {surplus:,} cells beyond the study's replicates"
        if not delete:
            return f"There are {found}. Add --yes to delete them."
        with writing(folder):
            for path in old:
                shutil.rmtree(path)
                if not any(path.parent.iterdir()):
                    path.parent.rmdir()
    return f"Deleted {found}."
