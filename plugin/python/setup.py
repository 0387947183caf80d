"""Puts the project's TypeScript into the package, and gives the package the project's version."""

import json
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
BUNDLED = Path("poissondisk", "typescript")
# A source archive holds its own copy.
PROJECT = HERE / BUNDLED if (HERE / BUNDLED).is_dir() else HERE.parents[1]
PATTERNS = ["mod.ts", "deno.json", "LICENSE", "src/**/*", "plugin/*.ts", "plugin/*/*.ts"]


def bundle(folder: str) -> None:
    target = folder / BUNDLED
    shutil.rmtree(target, ignore_errors=True)
    for source in (path for pattern in PATTERNS for path in PROJECT.glob(pattern)):
        if source.is_file():
            copy = target / source.relative_to(PROJECT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)


class BuildWithTypeScript(build_py):
    def run(self) -> None:
        super().run()
        bundle(self.build_lib)


class ArchiveWithTypeScript(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        bundle(base_dir)


setup(
    version=json.loads((PROJECT / "deno.json").read_text(encoding="utf-8"))["version"],
    cmdclass={"build_py": BuildWithTypeScript, "sdist": ArchiveWithTypeScript},
)
