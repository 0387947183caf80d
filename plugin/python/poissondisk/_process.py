"""One Deno process, which runs serve.ts."""

import importlib
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from io import RawIOBase
from pathlib import Path
from typing import cast

from ._errors import PoissonDiskError

_PACKAGE = Path(__file__).resolve().parent
# A wheel holds the TypeScript. In a clone it lies around the package.
_PROJECT = _PACKAGE / "typescript" if (_PACKAGE / "typescript").is_dir() else _PACKAGE.parents[2]
# Whatever JavaScript project the package is installed in has no say.
_FLAGS = ["--quiet", "--allow-all", "--no-config", "--no-lock", "--node-modules-dir=none"]
_VARIABLES = {"NO_COLOR": "1", "DENO_NO_UPDATE_CHECK": "1", "DENO_NO_PACKAGE_JSON": "1"}
_SECONDS_TO_CLEAN_UP = 10
_LAST_WORDS_BYTES = 2000


def find_deno() -> str:
    """The program that POISSONDISK_DENO names, or that of the `deno` wheel, or the one on PATH."""
    named = os.environ.get("POISSONDISK_DENO")
    if not named:
        with suppress(ImportError, AttributeError, FileNotFoundError):
            return str(importlib.import_module("deno").find_deno_bin())
    found = shutil.which(named or "deno")
    if found:
        return os.path.abspath(found)
    raise PoissonDiskError(
        f"POISSONDISK_DENO names {named}, which is no program"
        if named
        else "poissondisk needs Deno: run `pip install deno`, or put `deno` on PATH"
    )


def environment() -> dict[str, str]:
    return {**os.environ, **_VARIABLES}


class DenoProcess:
    def __init__(self) -> None:
        deno = find_deno()
        # A pipe that nobody reads would fill up.
        self._stderr = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        try:
            self._child = subprocess.Popen(
                [deno, "run", *_FLAGS, str(_PROJECT / "plugin" / "python" / "serve.ts")],
                # Unbuffered, so that a forked copy has nothing to flush.
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._stderr,
                cwd=_PROJECT,
                env=environment(),
                # Ctrl-C is for Python, which decides what it means.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            self._stderr.close()
            raise PoissonDiskError(f"cannot start {deno}: {error.strerror}") from error
        self.requests = cast(RawIOBase, self._child.stdin)
        self.replies = cast(RawIOBase, self._child.stdout)

    def is_running(self) -> bool:
        return self._child.poll() is None

    def stop(self) -> str:
        """Lets a run that is under way clean up, and returns how the process ended."""
        self.requests.close()
        self.replies.close()
        with self._stderr as stderr:
            try:
                with suppress(subprocess.TimeoutExpired):
                    self._child.wait(_SECONDS_TO_CLEAN_UP)
            finally:
                self._child.kill()
                status = self._child.wait()
            stderr.seek(max(0, stderr.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES))
            last_words = stderr.read().decode(errors="replace").strip()
        ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return f"{ending}: {last_words}" if last_words else ending

    def disown(self) -> None:
        """For a forked copy of Python, whose open pipes would keep the process from ending."""
        for file in (self.requests, self.replies, self._stderr):
            file.close()
        self._child.returncode = 0
