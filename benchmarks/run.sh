#!/usr/bin/env bash
# run.sh DATA [FLAG...]: installs the peers in build/peers, and runs Ductus beside them on DATA/train.tsv and
# DATA/valid.tsv. The flags are compare.py's. The table and the chart go to build/comparison.
set -euo pipefail

data=$(realpath "${1:?usage: $0 DATA [--parts PART...] [--rounds N] [--race-minutes N] [--race-lead X]}")
cd "$(dirname "$0")/.."
cmake/install-packages.sh benchmarks mpi
cmake --preset benchmarks >/dev/null
cmake --build --preset benchmarks

peers=${DUCTUS_PEERS:-build/peers}
benchmarks/install-peers.sh "$peers"
benchmarks/build-release.sh "$peers/release"
"$peers/torch/bin/python" benchmarks/compare.py "$data" --peers "$peers" "${@:2}"
