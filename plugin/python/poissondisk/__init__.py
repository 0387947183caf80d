"""Thins point clouds to an exact number of evenly spread original points.

    kept = poissondisk.thin(xyz, count=1024)

Options are those of the `poissondisk` command, with underscores for dashes. One that is None counts
as not given. A Deno process does the work: it starts at the first call, and ends with Python.
"""

import os
import re
from collections.abc import Iterable
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from ._columns import Points, columns_of
from ._errors import PoissonDiskError, PoissonDiskWarning, UsageError
from ._process import environment
from ._session import call

__all__ = ["PoissonDiskError", "PoissonDiskWarning", "UsageError", "thin", "thin_files", "transfer"]

_Indices = NDArray[np.int64]
_Path = str | os.PathLike[str]
_Paths = _Path | Iterable[_Path]


@overload
def thin(
    points: Points, *, return_inverse: Literal[False] = False, **options: object
) -> _Indices: ...
@overload
def thin(
    points: Points, *, return_inverse: Literal[True], **options: object
) -> tuple[_Indices, _Indices]: ...
@overload
def thin(
    points: Points, *, return_inverse: bool, **options: object
) -> _Indices | tuple[_Indices, _Indices]: ...
def thin(
    points: Points, *, return_inverse: bool = False, **options: object
) -> _Indices | tuple[_Indices, _Indices]:
    """Returns the indices of the points to keep, given `count`, `ratio` or `radius`.

    `points` is an array of shape (N, 3) or (N, 2). To let options name other dimensions, it is a
    structured array or a dict of columns, with X, Y and Z among them.

    With `return_inverse` the result is `(kept, inverse)`. `kept[inverse[i]]` is the kept point
    nearest to point `i`, so `labels[inverse]` carries the kept points' labels to all. A point whose
    coordinates are not finite has -1.
    """
    head = {"name": "thin", "options": _given(options), "wantsInverse": bool(return_inverse)}
    _, arrays = call(head, columns_of(points))
    kept = arrays["kept"].astype(np.int64)
    return (kept, arrays["inverse"].astype(np.int64)) if return_inverse else kept


def thin_files(inputs: _Paths, output: _Path, **options: object) -> dict[str, Any]:
    """Thins files of any size as `poissondisk thin` does, and returns the run's figures.

    An output for tiles is a folder that exists, a string that ends with a slash, or a .vpc index.
    """
    head = {"name": "thin_files", "inputs": _listed(inputs), **_file_call(output, options)}
    return _with_python_names(call(head, {})[0]["summary"])


def transfer(
    thin: _Paths, full: _Paths, output: _Path, fields: str | Iterable[str], **options: object
) -> dict[str, Any]:
    """Gives every point of `full` the `fields` of its nearest point in `thin`, and writes `output`.

    Returns the run's figures, `largest_distance` among them.
    """
    options["fields"] = fields if isinstance(fields, str) else list(fields)
    head = {"name": "transfer", "thin": _listed(thin), "full": _listed(full)}
    return _with_python_names(call(head | _file_call(output, options), {})[0]["summary"])


def _given(options: dict[str, object]) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


def _listed(paths: _Paths) -> list[str]:
    several = [paths] if isinstance(paths, str | bytes | os.PathLike) else paths
    return [os.fsdecode(path) for path in several]


def _file_call(output: _Path, options: dict[str, object]) -> dict[str, Any]:
    return {
        "output": os.fsdecode(output),
        "options": _given(options),
        "folder": os.getcwd(),
        "environment": environment(),
    }


def _with_python_names(figures: dict[str, Any]) -> dict[str, Any]:
    """largestDistance becomes largest_distance, also in the figures within."""

    def renamed(value: Any) -> Any:
        if isinstance(value, list):
            return [renamed(item) for item in value]
        return _with_python_names(value) if isinstance(value, dict) else value

    return {
        re.sub("(?<=[a-z])[A-Z]", lambda capital: "_" + capital[0].lower(), name): renamed(value)
        for name, value in figures.items()
    }
