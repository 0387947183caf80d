"""Turns the ways in which Python holds points into one flat array for each dimension."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import UsageError
from ._wire import Arrays

Points = ArrayLike | Mapping[str, ArrayLike]


def columns_of(points: Points) -> Arrays:
    if isinstance(points, Mapping):
        return {str(name): _column(name, np.asarray(values)) for name, values in points.items()}
    array = np.asarray(points)
    if array.dtype.names is not None:
        # No option can name a field of text or of several values.
        numeric = [name for name in array.dtype.names if _is_numeric(array.dtype[name])]
        return {name: _column(name, array[name]) for name in numeric}
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise UsageError(
            "the points must be an array of shape (N, 3) or (N, 2), a structured array or a dict "
            f"of columns, not of shape {array.shape}"
        )
    return {name: _column(name, values) for name, values in zip("XYZ", array.T, strict=False)}


def _is_numeric(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biuf"


def _column(name: str, values: NDArray[Any]) -> NDArray[Any]:
    dtype = values.dtype
    if values.ndim != 1 or not _is_numeric(dtype):
        raise UsageError(
            f"{name} must hold one number for each point, not {dtype} of shape {values.shape}"
        )
    if dtype.kind == "b":
        return values.astype(np.uint8)
    if dtype.kind == "f":
        return np.ascontiguousarray(values, np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.ascontiguousarray(values, dtype.newbyteorder("="))
