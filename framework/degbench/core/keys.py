"""Stable hashes of values, and the random streams that are named by them."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from degbench.core.dataset import Dataset


def digest(*parts: Any) -> str:
    """A hash of ``parts`` that is the same on every machine. A file counts by its content."""
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def stream(*names: str | int) -> np.random.Generator:
    """The generator that belongs to ``names``, whatever else has been drawn."""
    entropy = hashlib.sha256("\0".join(map(str, names)).encode()).digest()
    return np.random.Generator(np.random.PCG64(np.frombuffer(entropy, "<u4")))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "OU":
            return value.tolist()
        return [value.dtype.name, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, Path):
        with value.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, Dataset) or dataclasses.is_dataclass(value):
        return vars(value)
    if hasattr(value, "to_numpy") and hasattr(value, "axes"):
        return [value.to_numpy(), [axis.tolist() for axis in value.axes]]
    raise TypeError(f"a value of type {type(value).__name__} has no stable identity")
