#!/usr/bin/env bash
# released.sh compiles COMPILER...: each header and public name of the latest release is still there, and its examples
#   compile against today's headers.
# released.sh runs FONT: its examples and its tool are built with today's library, and pass its own test of them.
set -euo pipefail
release=cf91857
source=$(realpath "$(dirname "$0")/../..")
if ! git -C "$source" cat-file -e "$release^{commit}"; then
  echo "SKIPPED: this checkout lacks the commit $release"
  exit 77
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -C "$source" archive "$release" examples tests/project/examples.sh | tar -x -C "$work"
# That release's tool could not open a trainer's model of stock layers, and its test expects so.
sed -i "/lacks the model's network, Chain<Blstm<200/d" "$work/tests/project/examples.sh"

if [[ $1 == compiles ]]; then
  {
    git -C "$source" ls-tree -r --name-only "$release" include | grep -v /cuda/ | sed 's|include/\(.*\)|#include <\1>|'
    echo 'namespace names {'
    sed 's/.*/using ductus::&;/' "$source/tests/fixtures/released-names.txt"
    echo '}'
    "$source/tests/project/one_unit.sh" "$work"/examples/*.cpp
  } >"$work/all.cpp"
  "${@:2}" -DOMPI_SKIP_MPICXX -fsyntax-only "$work/all.cpp"
  exit
fi

cat >"$work/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.25)
project(released CXX)
add_subdirectory($source library)
file(GLOB examples examples/*.cpp)
foreach(example IN LISTS examples)
  cmake_path(GET example STEM name)
  add_executable(\${name} \${example})
  target_link_libraries(\${name} PRIVATE ductus::precompiled ductus::render)
endforeach()
END
cmake -S "$work" -B "$work/build" -G Ninja -DCMAKE_CXX_FLAGS=-O1
cmake --build "$work/build" --parallel "$(nproc)"
"$work/tests/project/examples.sh" "$work/build" "$2"
