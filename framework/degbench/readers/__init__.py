"""Users' files: matrices, sample sheets and truth lists. Nothing is guessed silently.

The two functions load on first use, so that `encoding` can be imported without pyarrow.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from degbench.readers.dataset import read_dataset
    from degbench.readers.truth import read_truth

__all__ = ["read_dataset", "read_truth"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(f"{__name__}.{name.removeprefix('read_')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
