import multiprocessing
import os
import signal
import sys
import types
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

from numpy.testing import assert_array_equal
from support import InFolder, has_ended, hills, start_python, wait_until, write_ply

import poissondisk
from poissondisk import _process, _session

FIRST_CALL = "poissondisk.thin([[0, 0, 0]], count=1)\nprint(_session._process._child.pid)\n"
LONG_RUN = "poissondisk.thin_files('big.ply', 'out.ply', ratio=0.5, mode='paper', threads=1)"


def thin_hills(seed):
    kept = poissondisk.thin(hills(1000, seed), count=30)
    return kept, _session._process._child.pid


def has_begun_to_write():
    return len(os.listdir()) > 1


class Process(InFolder):
    def test_threads_share_one_process_and_forks_have_their_own(self):
        expected, pids = zip(*map(thin_hills, range(6)), strict=True)
        with ThreadPoolExecutor(3) as threads:
            kept, thread_pids = zip(*threads.map(thin_hills, range(6)), strict=True)
        assert_array_equal(kept, expected)
        # As a data loader may: while another thread is in a call.
        with _session._turn, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            forks = multiprocessing.get_context("fork").Pool(2)
        with forks:
            kept, fork_pids = zip(*forks.map(thin_hills, range(6)), strict=True)
        assert_array_equal(kept, expected)
        self.assertEqual({*pids, *thread_pids}, {thin_hills(0)[1]})
        self.assertNotIn(pids[0], fork_pids)
        wait_until(lambda: all(map(has_ended, fork_pids)))

    def test_ctrl_c_stops_a_run_and_leaves_nothing(self):
        write_ply("big.ply", hills(1_000_000))
        code = f"try: {LONG_RUN}\nexcept KeyboardInterrupt: print(os.listdir())\n"
        with start_python(FIRST_CALL + code + FIRST_CALL) as python:
            first = int(python.stdout.readline())
            wait_until(has_begun_to_write)
            os.killpg(python.pid, signal.SIGINT)
            listed, second = python.stdout.read().splitlines()
        self.assertEqual((listed, python.returncode), ("['big.ply']", 0))
        self.assertTrue(has_ended(first) and has_ended(int(second)))

    def test_the_process_cleans_up_and_ends_when_python_is_killed(self):
        write_ply("big.ply", hills(1_000_000))
        fork = "fork = os.fork()\nif fork == 0: time.sleep(120); os._exit(0)\nprint(fork)\n"
        with start_python(FIRST_CALL + fork + LONG_RUN) as python:
            deno, survivor = int(python.stdout.readline()), int(python.stdout.readline())
            self.addCleanup(os.kill, survivor, signal.SIGKILL)
            wait_until(has_begun_to_write)
            python.kill()
        wait_until(lambda: has_ended(deno))
        self.assertEqual(os.listdir(), ["big.ply"])

    def test_a_process_that_died_is_reported_or_replaced(self):
        _, pid = thin_hills(1)
        os.kill(pid, signal.SIGTERM)
        wait_until(lambda: not _session._process.is_running())
        self.assertNotEqual(thin_hills(1)[1], pid)
        _session._stop()
        Path("broken").write_text("#!/bin/sh\necho out of order >&2\nexit 3\n")
        os.chmod("broken", 0o755)
        with (
            mock.patch.dict(os.environ, POISSONDISK_DENO="./broken"),
            self.assertRaisesRegex(poissondisk.PoissonDiskError, "status 3: out of order"),
        ):
            poissondisk.thin(hills(100_000), count=1)

    def test_deno_comes_from_its_wheel_or_else_from_path(self):
        on_path = Path("deno").absolute()
        on_path.touch(0o755)
        wheel = types.SimpleNamespace(find_deno_bin=lambda: "/wheel/deno")
        with mock.patch.dict(os.environ, POISSONDISK_DENO="", PATH=os.getcwd()):
            with mock.patch.dict(sys.modules, deno=wheel):
                self.assertEqual(_process.find_deno(), "/wheel/deno")
            with mock.patch.dict(sys.modules, deno=None):
                self.assertEqual(_process.find_deno(), str(on_path))
                on_path.unlink()
                with self.assertRaisesRegex(poissondisk.PoissonDiskError, "pip install deno"):
                    poissondisk.thin(hills(10), count=1)
