#!/usr/bin/env bash
# Make a Windows Python with peaksift under Wine, in the folder $1. It needs wine and micromamba.
set -euo pipefail
home=$1
root=$(cd "$(dirname "$0")/../.." && pwd)
site=$home/python/Lib/site-packages
pip="$root/.venv/bin/python -m pip"

if [ ! -f "$home/python/python.exe" ]; then
  micromamba create -q -y -p "$home/python" -c conda-forge --platform win-64 python=3.11
fi
if [ ! -d "$site/numpy" ]; then
  "$root/.venv/bin/python" "$root/tests/windows/pins.py" "$root/requirements.lock" >"$home/pins.txt"
  # This one has no wheel, and is plain Python.
  $pip wheel -q --no-deps -w "$home/wheels" $(grep antlr4 "$home/pins.txt")
  # In full, since pip reads 3.11 as 3.11.0, which some packages refuse.
  version=$(basename "$home"/python/conda-meta/python-3.*.json | cut -d- -f2)
  $pip install -q --no-deps --no-compile --platform win_amd64 --python-version "$version" \
    --only-binary=:all: --find-links "$home/wheels" --target "$site" -r "$home/pins.txt"
fi
rm -rf "$home/wheels"/peaksift-* "$site"/peaksift-*
$pip wheel -q --no-deps --no-build-isolation -w "$home/wheels" "$root"
rm -rf "$root/build"
"$root/.venv/bin/python" -m zipfile -e "$home/wheels"/peaksift-*.whl "$site"
[ -d "$home/prefix" ] || WINEPREFIX=$home/prefix WINEDEBUG=-all winecfg -v win10
library=$home/prefix/drive_c/windows/system32/bcryptprimitives.dll
[ -f "$library" ] || "$root/.venv/bin/python" "$root/tests/windows/random_library.py" "$library"
