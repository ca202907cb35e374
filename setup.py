"""Has CMake build the compiled module for pip. All else about the package is in pyproject.toml."""

import os
import re
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class BuildWithCMake(build_ext):
    def build_extension(self, extension):
        folder = Path(self.build_temp).resolve()
        package = Path(self.get_ext_fullpath(extension.name)).resolve().parent
        options = ["-DSAN_PYTHON=ON", "-DSAN_TESTS=OFF", "-DSAN_EDITOR=OFF", "-DSAN_MPI=OFF", "-DSAN_PYTHON_FOLDER=."]
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, f"-DPython_EXECUTABLE={sys.executable}", *options],
                       check=True)
        # Each compiler may take 2 GB.
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(4, os.cpu_count() or 1)))
        subprocess.run(["cmake", "--build", folder, "--target", "san_python", "--parallel", jobs], check=True)
        subprocess.run(["cmake", "--install", folder, "--component", "python", "--strip", "--prefix", package.parent],
                       check=True)


setup(version=re.search(r"project\(sanrun VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1],
      ext_modules=[Extension("sanrun._native", [])], cmdclass={"build_ext": BuildWithCMake},
      options={"build": {"build_base": "build-python"}})
