"""Compile the Cython kernels on every core, and each only if what it is made from has changed.

pip builds in a new environment each time, whose paths and time stamps defeat make, ninja and Cython's own
cache. So generated C and binaries are kept under a digest of the contents of their sources.
"""

import gc
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import Cython
from Cython.Build import cythonize
from Cython.Build.Dependencies import create_dependency_tree
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("TRAPQR_BOUNDSCHECK") == "1"
CACHE = Path(os.environ.get("TRAPQR_BUILD_CACHE", "build/cache"))
JOBS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# One copy of Cython's memoryview support serves all kernels: it halves the build and the import.
SUPPORT = "trapqr.base._cython"
OPTIMIZE = os.environ.get("TRAPQR_OPTIMIZE", "g" if CHECKED else "3")
FLAGS = [] if sys.platform == "win32" else [f"-O{OPTIMIZE}", "-g0", "-fno-math-errno"]
HEADERS = {path.name: path for path in sorted(Path("trapqr").rglob("*.h"))}
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=sorted({str(header.parent) for header in HEADERS.values()}),
        define_macros=[("TRAPQR_BOUNDSCHECK", "1")] if CHECKED else [],
        extra_compile_args=FLAGS,
    )


def digest(settings: object, files: Iterable[Path]) -> str:
    contents = sorted(path.read_bytes() for path in files)
    return hashlib.sha256(repr((settings, contents)).encode()).hexdigest()[:20]


def headers_of(source: Path) -> set[Path]:
    """Return the project's headers that a C file includes, directly or through others."""
    names = re.findall(r'^\s*#include "(.+)"', source.read_text("utf-8"), re.MULTILINE)
    direct = {HEADERS[name] for name in names if name in HEADERS}
    return direct.union(*map(headers_of, direct))


def store(made: str, entry: Path) -> None:
    """Copy a file into the cache in one step, so that another build never finds half of it."""
    partial = entry.with_name(f"{entry.name}.{os.getpid()}")
    shutil.copy(made, partial)
    partial.replace(entry)


def generate_c(kernels: list[Extension]) -> None:
    """Replace each kernel's source by its C in the cache, which Cython writes if it is not there."""
    tree, entries = create_dependency_tree(quiet=True), {}
    for kernel in kernels:
        sources = [] if kernel.name == SUPPORT else tree.all_dependencies(kernel.sources[0])
        key = digest((Cython.__version__, DIRECTIVES), map(Path, sources))
        entries[kernel.name] = CACHE / f"{kernel.name}-{key}.c"
    if missing := [kernel for kernel in kernels if not entries[kernel.name].exists()]:
        with tempfile.TemporaryDirectory() as folder:
            for generated in cythonize(
                missing,
                nthreads=JOBS if len(missing) > 1 else 0,
                build_dir=folder,
                shared_utility_qualified_name=SUPPORT,
                compiler_directives=DIRECTIVES,
            ):
                store(generated.sources[0], entries[generated.name])
    for kernel in kernels:
        kernel.sources = [str(entries[kernel.name])]


class CachedBuild(build_ext):
    def build_extensions(self) -> None:
        CACHE.mkdir(parents=True, exist_ok=True)
        generate_c(self.extensions)
        # The longest start first, so that all cores finish together.
        self.extensions.sort(key=lambda kernel: -os.path.getsize(kernel.sources[0]))
        self.parallel, self.force, self.compiler.force = JOBS, True, True
        super().build_extensions()

    def build_extension(self, kernel: Extension) -> None:
        source, target = Path(kernel.sources[0]), Path(self.get_ext_fullpath(kernel.name))
        commands = [getattr(self.compiler, name, None) for name in ("compiler_so", "linker_so")]
        key = digest((commands, FLAGS, kernel.define_macros, target.name), headers_of(source))
        binary = CACHE / f"{source.stem}-{key}{target.suffix}"
        if binary.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            store(str(binary), target)
        else:
            super().build_extension(kernel)
            store(str(target), binary)


gc.set_threshold(200_000)  # Cython would spend a third of its time searching its syntax trees for garbage

if __name__ == "__main__":  # Cython's worker processes may import this file
    paths = sorted(Path("trapqr").rglob("*.pyx"))
    setup(
        ext_modules=[
            *(extension(".".join(path.with_suffix("").parts), path.as_posix()) for path in paths),
            extension(SUPPORT, "trapqr/base/_cython.c"),
        ],
        cmdclass={"build_ext": CachedBuild},
    )
