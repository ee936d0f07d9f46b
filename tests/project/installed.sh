#!/usr/bin/env bash
# installed.sh BUILD COMPILER: installs, moves the prefix, and links a user's program of two units against it.
set -euxo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$1" --prefix "$work/first" >/dev/null
mv "$work/first" "$work/prefix"
cp examples/own_loop.cpp "$work"
cd "$work"

echo '#include <ductus/ductus.hpp>' >second_unit.cpp
cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.25)
project(user CXX)
find_package(ductus 0.1 REQUIRED)
add_executable(user own_loop.cpp second_unit.cpp)
target_link_libraries(user PRIVATE ductus::ductus)
END
cmake -B build -G Ninja -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_CXX_COMPILER="$2"
cmake --build build
[[ $(build/user) == "3 1 1 2 " ]]
prefix/bin/ductus --version
