#!/usr/bin/env bash
# run.sh LIST [--rounds N] [--parts default mdlstm dropout]: Ductus beside PyTorch and oneDNN on the lines of LIST,
# the cost of dropout, and then the compile time.
set -euo pipefail

lines=$(realpath "${1:?usage: $0 LIST [--rounds N] [--parts PART...]}")
cd "$(dirname "$0")/.."
cmake/install-packages.sh benchmarks
cmake --preset benchmarks >/dev/null
cmake --build --preset benchmarks

peers=${DUCTUS_PEERS:-build/peers}
[[ -d $peers ]] || python3 -m venv "$peers"
"$peers/bin/pip" install --quiet torch safetensors numpy
"$peers/bin/python" benchmarks/compare.py build/bin/ductus_benchmarks "$lines" "${@:2}"

read -ra flags < <(pkg-config --cflags --libs libpng libjpeg libtiff-4 libwebp libwebpdemux jsoncpp libutf8proc \
  fribidi pugixml zlib)
compile() { /usr/bin/time -f "%e s: $*" g++ -std=c++20 -O2 -march=native -Iinclude "$@" "${flags[@]}"; }
compile -c cmake/precompiled.cpp -o build/timed.o
for _ in 1 2; do
  compile examples/blstm_trainer.cpp -o build/timed
  compile -DDUCTUS_PRECOMPILED examples/blstm_trainer.cpp build/timed.o -o build/timed
  compile examples/own_loop.cpp -o build/timed
done
