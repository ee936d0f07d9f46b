#!/usr/bin/env bash
# Times the compiler on two examples, twice each.
set -euo pipefail
cd "$(dirname "$0")/.."
cmake/install-packages.sh benchmarks
mkdir -p build

read -ra flags < <(pkg-config --cflags --libs libpng libjpeg libtiff-4 libwebp libwebpdemux jsoncpp libutf8proc \
  fribidi pugixml zlib)
compile() { /usr/bin/time -f "%e s: $*" g++ -std=c++20 -O2 -march=native -Iinclude "$@" "${flags[@]}"; }
compile -c cmake/precompiled.cpp -o build/timed.o
for _ in 1 2; do
  compile examples/blstm_trainer.cpp -o build/timed
  compile -DDUCTUS_PRECOMPILED examples/blstm_trainer.cpp build/timed.o -o build/timed
  compile examples/own_loop.cpp -o build/timed
done
