#!/usr/bin/env bash
# build-release.sh FOLDER: the tool of the latest release, for this CPU, as FOLDER/build/bin/ductus.
set -euo pipefail

mkdir -p "${1:?usage: $0 FOLDER}"
[[ -e $1/CMakeLists.txt ]] || git -C "$(dirname "$0")/.." archive cf91857 | tar -x -C "$1"
cd "$1"
cmake --preset default -DDUCTUS_CUDA=OFF -DDUCTUS_OPENFST=OFF >/dev/null
cmake --build --preset default
