#!/usr/bin/env bash
# On Debian for x86-64: cross-build the kernels for aarch64, and run their tests under qemu-user.
#
#     apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
#     tools/test_aarch64.sh FOLDER [PYTEST ARGUMENTS]
#
# `python3` must have setuptools, Cython and SciPy. All else goes into FOLDER, which a second run reuses.
set -euo pipefail
[ $# -gt 0 ] || { echo "usage: $0 FOLDER [PYTEST ARGUMENTS]" >&2; exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(realpath -m "$1")
shift
[ $# -gt 0 ] || set -- tests/linalg tests/prepare tests/proof \
    tests/exact/test_integer_systems.py
system=$work/system
mkdir -p "$work"/{lists,cache/archives}/partial "$work/source"

if [ ! -d "$system" ]; then
    # apt gets lists of its own, so that the machine's stay as they are.
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=/dev/null
        -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache")
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --no-install-recommends python3-minimal libpython3-dev libstdc++6
    for package in "$work"/cache/archives/*.deb; do dpkg -x "$package" "$system"; done
fi
version=$(readlink "$system/usr/bin/python3" | sed s/python//)
[ -d "$work/packages" ] || python3 -m pip install -q --no-compile --target "$work/packages" \
    --python-version "$version" --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
    --only-binary :all: numpy scipy dask threadpoolctl rich pooch pytest hypothesis highspy

# Under this name, the emulated Python can also start copies of itself. The default processor,
# with pointer authentication and SVE, is slower to emulate.
cat >"$work/python" <<END
#!/bin/sh
PYTHONHOME="$system/usr" exec qemu-aarch64 -cpu neoverse-n1 -L "$system" -0 "$work/python" \\
    "$system/usr/bin/python$version" "\$@"
END
chmod +x "$work/python"

git -C "$root" ls-files -z | tar -C "$root" --null -T - -c | tar -x -C "$work/source"
cd "$work/source"
CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
    CPPFLAGS="-I$system/usr/include/python$version -idirafter $system/usr/include" \
    SETUPTOOLS_EXT_SUFFIX=.cpython-${version/./}-aarch64-linux-gnu.so \
    python3 setup.py -q build_ext --inplace
export PYTHONPATH=$work/source:$work/packages
"$work/python" -c 'import platform, trapqr; print(platform.machine(), trapqr.solve(trapqr.example()))'
"$work/python" -m pytest -q "$@"
