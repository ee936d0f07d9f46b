#!/usr/bin/env bash
# Times the compiler on the README's trainer and on a program of core.hpp, beside those of the latest release.
# Each row has the CPU seconds and the peak memory. ROUNDS sets how often.
set -euo pipefail
cd "$(dirname "$0")/.."
cmake/install-packages.sh benchmarks
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive cf91857 include examples | tar -x -C "$work"
read -ra flags < <(pkg-config --cflags --libs libpng libjpeg libtiff-4 libwebp libwebpdemux jsoncpp libutf8proc \
  fribidi pugixml zlib)
# compile LABEL TREE ARGUMENT...
compile() { /usr/bin/time -f "%U + %S s, %M KB: $1" g++ -std=c++20 -O2 -march=native -I"$2/include" "${@:3}"; }

compile "ductus::precompiled, once" . -c cmake/precompiled.cpp -o "$work/precompiled.o" "${flags[@]}"
for _ in $(seq "${ROUNDS:-2}"); do
  compile "the release's trainer" "$work" "$work/examples/blstm_trainer.cpp" -o "$work/program" "${flags[@]}"
  compile "the trainer" . examples/blstm_trainer.cpp -o "$work/program" "${flags[@]}"
  compile "the trainer with ductus::precompiled" . -DDUCTUS_PRECOMPILED examples/blstm_trainer.cpp "$work/precompiled.o" \
    -o "$work/program" "${flags[@]}"
  compile "the release's own loop" "$work" "$work/examples/own_loop.cpp" -o "$work/program"
  compile "the own loop" . examples/own_loop.cpp -o "$work/program"
done
