"""A hash of a plugin's code, which is part of the identity of every cell that it touches."""

import ast
from collections.abc import Collection
from functools import cache
from importlib.util import decode_source, find_spec
from pathlib import Path

from degbench.core.keys import digest
from degbench.registry.files import bundle_of, imported_modules
from degbench.registry.live_code import LiveCode, is_users_own
from degbench.registry.lookup import is_installed, module_of
from degbench.registry.plugin import Plugin
from degbench.registry.source_code import code_behind


def fingerprint(plugin: Plugin, packages: Collection[str] | None = None) -> str:
    """The declared version, or else a hash of the function and of its author's code behind it.

    Imports are followed into ``packages``, by default `own_packages`. Other libraries, degbench
    among them, are recorded in the manifest instead.
    """
    if plugin.version is not None:
        return f"version {plugin.version}"
    followed = own_packages(plugin) if packages is None else packages
    bundle, module = bundle_of(plugin) or (None, module_of(plugin))

    def read(name: str) -> tuple[str, str] | None:
        if bundle and name in bundle.sources:
            return bundle.sources[name], ""
        return _source(name) if name.partition(".")[0] in followed else None

    if read(module):
        return digest(code_behind(module, getattr(plugin.function, "__qualname__", ""), read))
    return digest(LiveCode(plugin.function, plugin.prepare).description)


def own_packages(plugin: Plugin) -> set[str]:
    """An installed plugin's package; or those under development that a plugin file imports."""
    if is_installed(plugin):
        return {module_of(plugin).partition(".")[0]}
    home = bundle_of(plugin)
    sources = home[0].sources if home else {}
    tops = {
        n.partition(".")[0] for text in sources.values() for n in imported_modules(ast.parse(text))
    }
    return {
        top
        for top in tops - sources.keys()
        if (file := _file(top)) and is_users_own(top, str(file))
    }


@cache
def _source(module: str) -> tuple[str, str] | None:
    """A module's source and package, read once: like the module itself, if it is edited later."""
    if (file := _file(module)) is None:
        return None
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    return decode_source(file.read_bytes()), package


def _file(module: str) -> Path | None:
    """Found without importing anything."""
    top, *rest = module.split(".")
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    paths = [Path(folder, *rest) for folder in spec.submodule_search_locations or ()]
    files = [file for path in paths for file in (path / "__init__.py", path.with_suffix(".py"))]
    files += [Path(spec.origin)] if spec.origin and not rest else []
    return next((file for file in files if file.suffix == ".py" and file.is_file()), None)
