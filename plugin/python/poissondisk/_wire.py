"""Writes and reads the messages that wire.ts describes."""

import json
import os
from collections.abc import Mapping
from io import RawIOBase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import UsageError

Head = dict[str, Any]
Arrays = dict[str, NDArray[Any]]

_SIZE_BYTES = 4
_FLOAT_NAMES = {"float32": "float", "float64": "double"}


def encode(head: Head, arrays: Mapping[str, NDArray[Any]]) -> list[memoryview]:
    """The pieces of a message. The arrays must be flat, contiguous and in native byte order."""
    listed = [
        [name, _FLOAT_NAMES.get(array.dtype.name, array.dtype.name), len(array)]
        for name, array in arrays.items()
    ]
    try:
        text = json.dumps({**head, "arrays": listed}, default=_plain, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise UsageError(f"an option's value cannot be used: {error}") from None
    start = len(text).to_bytes(_SIZE_BYTES, "little") + text
    return [memoryview(start), *(array.view(np.uint8).data for array in arrays.values())]


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{value!r} is no number, text, path, list or dict")


def send(pipe: RawIOBase, pieces: list[memoryview]) -> None:
    for piece in pieces:
        while piece:
            piece = piece[pipe.write(piece) :]


def receive(pipe: RawIOBase) -> tuple[Head, Arrays]:
    """Raises EOFError if the pipe ends first."""
    size = int.from_bytes(_read(pipe, _SIZE_BYTES), "little")
    head = json.loads(_read(pipe, size))
    arrays = {
        name: np.frombuffer(_read(pipe, length * np.dtype(kind).itemsize), kind)
        for name, kind, length in head.pop("arrays")
    }
    return head, arrays


def _read(pipe: RawIOBase, size: int) -> bytearray:
    whole = bytearray(size)
    rest = memoryview(whole)
    while rest:
        count = pipe.readinto(rest)
        if not count:
            raise EOFError
        rest = rest[count:]
    return whole
