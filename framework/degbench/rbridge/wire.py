"""Values as bytes, for R's readBin and writeBin. server.R is the other side.

A value is a tag and a length, as 32-bit integers, and then its content. Numbers are in the
machine's own byte order; strings are UTF-8, each ended by a zero byte.
"""

import struct
from collections.abc import Mapping
from typing import IO, Any

import numpy as np

NULL, DOUBLES, LOGICALS, STRINGS, LIST = range(5)
_HEAD = struct.Struct("=ii")


def encode(value: Any) -> bytes:
    """A matrix travels as a vector in R's order, column by column."""
    if value is None:
        return _HEAD.pack(NULL, 0)
    if isinstance(value, Mapping):
        return _list(list(value), list(value.values()))
    if isinstance(value, list | tuple) and any(isinstance(v, Mapping | list) for v in value):
        return _list([], list(value))
    array = np.asarray(value).ravel(order="F")
    if array.dtype.kind == "b":
        return _HEAD.pack(LOGICALS, len(array)) + array.astype(np.int32).tobytes()
    if array.dtype.kind in "iuf":
        return _HEAD.pack(DOUBLES, len(array)) + array.astype(np.float64).tobytes()
    text = "\0".join([*array.astype(str, copy=False).tolist(), ""]).encode()
    return _HEAD.pack(STRINGS, len(array)) + struct.pack("=i", len(text)) + text


def _list(names: list[str], items: list[Any]) -> bytes:
    return b"".join([_HEAD.pack(LIST, len(items)), encode(names), *map(encode, items)])


def decode(stream: IO[bytes]) -> Any:
    """Vectors become arrays, or lists of strings; R's lists become dicts. NA becomes NaN."""
    tag, length = _HEAD.unpack(_exactly(stream, _HEAD.size))
    if tag == DOUBLES:
        values = np.frombuffer(_exactly(stream, 8 * length), np.float64)
        # R's NA is a signalling NaN, which would make NumPy warn at every use.
        return np.where(np.isnan(values), np.nan, values)
    if tag == STRINGS:
        (size,) = struct.unpack("=i", _exactly(stream, 4))
        return _exactly(stream, size).decode(errors="replace").split("\0")[:length]
    if tag == LIST:
        return {name: decode(stream) for name in decode(stream)}
    return None


def _exactly(stream: IO[bytes], size: int) -> bytes:
    content = stream.read(size)
    if len(content) < size:
        raise EOFError
    return content
