"""For pip: runs the CMake project that colcon runs, and ships the messages that it generates."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).parent.resolve()
PACKAGE = "dcbf_controller"


def generator_prefix():
    """The ament prefix that holds the build requirements, if messages can be built here."""
    found = importlib.util.find_spec("ament_package")
    if found is None or not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        return None
    return next(p for p in Path(found.origin).parents if (p / "share" / "ament_cmake").is_dir())


class BuildWithMessages(build_py):
    def run(self):
        target = Path(self.build_lib, PACKAGE)
        shutil.rmtree(target, ignore_errors=True)
        if prefix := generator_prefix():
            self._generate(prefix, target)
        else:
            self.warn("no ROS generators or no C++ compiler: installing without messages")
        super().run()
        shutil.copytree(HERE / "config", target / "config", dirs_exist_ok=True)

    def _generate(self, prefix, target):
        staged = Path(self.build_lib).resolve().with_name("ament")
        shutil.rmtree(staged, ignore_errors=True)
        paths = {"AMENT_PREFIX_PATH": str(prefix), "CMAKE_PREFIX_PATH": str(prefix)}
        options = {
            "BUILD_TESTING": "OFF",
            "CMAKE_BUILD_TYPE": "Release",
            "CMAKE_INSTALL_PREFIX": staged,
            "Python3_EXECUTABLE": sys.executable,
        }
        with tempfile.TemporaryDirectory() as build:
            for arguments in (
                ["-S", HERE, "-B", build, *(f"-D{key}={value}" for key, value in options.items())],
                ["--build", build, "--parallel", str(os.cpu_count() or 1)],
                ["--install", build],
            ):
                subprocess.run(["cmake", *arguments], env=os.environ | paths, check=True)
        generated = next(staged.glob(f"lib*/python*/*-packages/{PACKAGE}"))
        shutil.copytree(generated, target, ignore=shutil.ignore_patterns("__pycache__", "*.c"))
        # The ROS wheels put the environment's lib/ on the loader's path.
        libraries = [os.path.relpath(library) for library in staged.glob("lib/*.so")]
        self.distribution.data_files = [("lib", libraries)]


class PlatformDistribution(Distribution):
    def has_ext_modules(self):
        return True


setup(cmdclass={"build_py": BuildWithMessages}, distclass=PlatformDistribution)
