#!/usr/bin/env bash
# Build the sdist, and from it a manylinux wheel for each Python given, into dist/. auditwheel checks and tags
# each wheel, which is then installed where no compiler can be found, and tried.
#
#     tools/build_wheels.sh python3.11 python3.12 python3.13
#
# DIST names another folder for the results. WORK names an empty folder to work in, which is then kept; its
# use-3.12 and so on are the environments with the wheels installed.
set -euo pipefail
[ $# -gt 0 ] || { echo "usage: $0 PYTHON..." >&2; exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
dist=$(realpath -m "${DIST:-$root/dist}")
work=$(realpath -m "${WORK:-$(mktemp -d)}")
[ -n "${WORK:-}" ] || trap 'rm -rf "$work"' EXIT
mkdir -p "$dist" "$work/source"
unset PYTHONPATH TRAPQR_BOUNDSCHECK
export PATH=$work/tools/bin:$PATH PIP_QUIET=1
export LDSHARED="${CC:-cc} -shared"  # Python's own link command may put the path of its library into the wheel

"$1" -m venv "$work/tools"
"$work/tools/bin/python" - "$root/pyproject.toml" >"$work/requirements.txt" <<'END'
import sys, tomllib
print(*tomllib.load(open(sys.argv[1], "rb"))["build-system"]["requires"], sep="\n")
END
pip install -U pip
pip install --no-compile build auditwheel patchelf -r "$work/requirements.txt"
pyproject-build --sdist --no-isolation --outdir "$work" "$root" >"$work/sdist.log"
tar -xzf "$work"/trapqr-*.tar.gz -C "$work/source" --strip-components 1
cp "$work"/trapqr-*.tar.gz "$dist"

for python in "$@"; do
    version=$("$python" -c 'import sys; print(*sys.version_info[:2], sep=".")')
    use=$work/use-$version
    "$python" -m venv --without-pip "$use"
    pip=("$work/tools/bin/pip" --python "$use/bin/python")
    # Every build runs in the one source folder, so the C that the first generates serves the rest.
    "${pip[@]}" wheel --no-deps --wheel-dir "$work/plain-$version" "$work/source"
    auditwheel repair --wheel-dir "$work/tagged-$version" "$work/plain-$version"/*.whl
    wheel=$(echo "$work/tagged-$version"/*manylinux*.whl)
    (
        cd "$use"
        export PATH=$use/bin CC=false
        "${pip[@]}" install --no-compile --only-binary :all: "$wheel"
        trapqr solve --example --method ipm
        trapqr solve --example --method active-set
    )
    cp "$wheel" "$dist"
    echo "Built and tried $(basename "$wheel")"
done
