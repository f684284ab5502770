"""A hash of a plugin's code, which is part of the identity of every cell that it touches."""

import sys
from functools import cache
from importlib.util import decode_source
from pathlib import Path

from degbench.core.keys import digest
from degbench.registry.files import bundle_of
from degbench.registry.live_code import LiveCode
from degbench.registry.lookup import is_installed, module_of
from degbench.registry.plugin import Plugin
from degbench.registry.source_code import code_behind


def fingerprint(plugin: Plugin) -> str:
    """The declared version, or else a hash of the function and of all its author's code behind it.

    Libraries that it calls, degbench among them, are recorded in the manifest instead.
    """
    if plugin.version is not None:
        return f"version {plugin.version}"
    module, name = module_of(plugin), getattr(plugin.function, "__qualname__", "")
    if home := bundle_of(plugin):
        sources = {stem: (source, "") for stem, source in home[0].sources.items()}
        return digest(code_behind(home[1], name, sources.get))
    top = module.partition(".")[0]
    if is_installed(plugin) and _source(top, module):
        return digest(code_behind(module, name, lambda other: _source(top, other)))
    return digest(LiveCode(plugin.function, plugin.prepare).description)


@cache
def _source(top: str, module: str) -> tuple[str, str] | None:
    """The source and package of a module within the package ``top``, without importing it."""
    first, *rest = module.split(".")
    if first != top:
        return None
    root = sys.modules[top]
    folders = getattr(root, "__path__", None) or [Path(root.__file__ or top).with_suffix("")]
    for path in (Path(folder, *rest) for folder in folders):
        for file, package in (
            (path / "__init__.py", module),
            (path.with_suffix(".py"), module.rpartition(".")[0]),
        ):
            if file.is_file():
                return decode_source(file.read_bytes()), package
    return None
