import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal
from support import DENO, ROOT, InFolder, hills, kept_by_command, read_ply, write_ply

USE = """
import numpy, poissondisk
assert "site-packages" in poissondisk.__file__
kept, _ = poissondisk.thin(numpy.load("points.npy"), count=300, return_inverse=True)
numpy.save("kept.npy", kept)
poissondisk.thin_files("points.ply", "kept.ply", count=300)
"""


class Wheel(InFolder):
    def run_python(self, *args, python=sys.executable, **variables):
        unset = {"PYTHONPATH": "", "POISSONDISK_DENO": ""}
        env = {**os.environ, **unset, **variables}
        done = subprocess.run([python, *args], env=env, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_an_installed_wheel_keeps_the_points_that_the_command_keeps(self):
        built = shutil.ignore_patterns("build", "dist", "*.egg-info")
        for folder in ["src", "plugin"]:
            shutil.copytree(ROOT / folder, Path("clone", folder), ignore=built)
        for file in ["mod.ts", "deno.json", "LICENSE"]:
            shutil.copy(ROOT / file, "clone")
        offline = ["--no-index", "--no-deps", "--no-cache-dir"]
        self.run_python(
            "-m", "pip", "wheel", *offline, "--no-build-isolation", "clone/plugin/python"
        )
        shutil.rmtree("clone")
        [wheel] = Path().glob("poissondisk-*-py3-none-any.whl")

        venv.create("fresh", symlinks=True)
        python = os.path.abspath("fresh/bin/python")
        self.run_python("-m", "pip", "--python", python, "install", *offline, wheel)
        [packages] = Path("fresh/lib").glob("python3.*[0-9][0-9]/site-packages")
        (packages / "numpy.pth").write_text(str(Path(np.__file__).parents[1]))
        self.assertTrue((packages / "poissondisk/py.typed").exists())

        points = hills(4000)
        np.save("points.npy", points)
        write_ply("points.ply", points)
        # A JavaScript project around the environment must not matter.
        Path("package.json").write_text('{"dependencies": {"absent": "file:./absent"}}')
        Path("deno.json").write_text("broken")
        self.run_python("-c", USE, python=python, PATH=str(Path(shutil.which(DENO)).parent))
        for file in ["package.json", "deno.json"]:
            os.remove(file)
        expected = kept_by_command(points, "--count", "300")
        assert_array_equal(points[np.load("kept.npy")], expected)
        assert_array_equal(read_ply("kept.ply"), expected)
