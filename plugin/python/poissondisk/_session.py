"""Keeps one Deno process for each Python process, and passes it one call at a time."""

import atexit
import os
import threading
import warnings

from . import _wire
from ._errors import PoissonDiskError, PoissonDiskWarning, UsageError
from ._process import DenoProcess
from ._wire import Arrays, Head

_process: DenoProcess | None = None
_turn = threading.Lock()
# Held across a fork, so that no copy inherits pipes that it does not know of.
_starting = threading.Lock()


def call(head: Head, arrays: Arrays) -> tuple[Head, Arrays]:
    """For the package's public functions, at whose caller the warnings point."""
    request = _wire.encode(head, arrays)
    with _turn:
        replies = _exchange(request)
    *warned, (result, returned) = replies
    # Only now, since a filter may turn a warning into an exception.
    for reply, _ in warned:
        warnings.warn(reply["warning"], PoissonDiskWarning, stacklevel=3)
    if "error" in result:
        raise (UsageError if result["isUsage"] else PoissonDiskError)(result["error"])
    return result, returned


def _exchange(request: list[memoryview]) -> list[tuple[Head, Arrays]]:
    process = _running_process()
    try:
        _wire.send(process.requests, request)
        replies = [_wire.receive(process.replies)]
        while "warning" in replies[-1][0]:
            replies.append(_wire.receive(process.replies))
    except (EOFError, BrokenPipeError):
        raise PoissonDiskError(f"the Deno process {_stop()}") from None
    except BaseException:
        # Ctrl-C, above all. The next call starts afresh.
        _stop()
        raise
    return replies


def _running_process() -> DenoProcess:
    global _process
    if _process and not _process.is_running():
        _stop()
    with _starting:
        _process = _process or DenoProcess()
        return _process


def _stop() -> str:
    global _process
    process, _process = _process, None
    return process.stop() if process else "was stopped"


def _start_afresh_in_fork() -> None:
    global _process, _turn
    if _process:
        _process.disown()
    _process, _turn = None, threading.Lock()
    _starting.release()


atexit.register(_stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_starting.acquire,
        after_in_parent=_starting.release,
        after_in_child=_start_afresh_in_fork,
    )
