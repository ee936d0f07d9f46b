#!/usr/bin/env bash
# Builds and runs the tests. Arguments go to CTest, in place of the choice of all but the release's tests:
# `tests/run.sh -LE slow` runs the quick ones.
set -euo pipefail
cd "$(dirname "$0")/.."

(($# > 0)) || set -- -LE release
cmake/install-packages.sh tests
cmake --preset tests >/dev/null
cmake --build --preset tests --parallel "$(nproc)"
ctest --preset tests --parallel "$(nproc)" "$@"
