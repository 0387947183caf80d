"""Clouds, files and processes for the package's tests."""

import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DENO = os.environ.get("POISSONDISK_DENO", "deno")


class InFolder(unittest.TestCase):
    """Runs each test in a new, empty working folder."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="poissondisk-test-")
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)


def hills(count, seed=1):
    x, y = np.random.default_rng(seed).random((2, count)) * 10
    return np.column_stack([x**2 / 10, y, np.sin(x) * np.cos(y)])


def write_ply(path, rows, names="xyz"):
    fields = "".join(f"property double {name}\n" for name in names)
    head = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(rows)}\n{fields}end_header\n"
    Path(path).write_bytes(head.encode() + np.asarray(rows, "<f8").tobytes())


def read_ply(path, width=3):
    body = Path(path).read_bytes().split(b"end_header\n", 1)[1]
    return np.frombuffer(body, "<f8").reshape(-1, width)


def kept_by_command(points, *flags):
    write_ply("command-in.ply", points)
    thin = ["thin", "command-in.ply", "-o", "command-out.ply", *flags]
    subprocess.run([DENO, "run", "-A", ROOT / "mod.ts", *thin], check=True, capture_output=True)
    return read_ply("command-out.ply")


def brute_force_nearest(thin, full):
    return ((full[:, None] - thin[None]) ** 2).sum(axis=2).argmin(axis=1)


def start_python(code):
    """In a session of its own, as a terminal would start it."""
    prelude = "import os, time, poissondisk\nfrom poissondisk import _session\n"
    return subprocess.Popen(
        [sys.executable, "-u", "-c", prelude + code],
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def has_ended(pid):
    """An orphan that has ended stays listed where nothing reaps it, as in some containers."""
    try:
        os.kill(pid, 0)
        return Path("/proc/self").exists() and ") Z " in Path(f"/proc/{pid}/stat").read_text()
    except (ProcessLookupError, FileNotFoundError):
        return True


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
