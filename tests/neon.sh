#!/usr/bin/env bash
# Builds the tests of networks for 64-bit Arm, and runs them under qemu. The argument is the -march; the default has
# the instructions for int8, and armv8-a is without.
set -euo pipefail
cd "$(dirname "$0")/.."

cmake/install-packages.sh neon
mkdir -p build/neon
printf '#include "%s"\n' tests/{core,backend,dropout,layers,loss,net,testing}/*.cpp >build/neon/all.cpp
# These tests need only libraries of headers, so the host's serve.
aarch64-linux-gnu-g++ -std=c++20 -O1 -march="${1:-armv8.2-a+dotprod}" -static -pthread -Wall -Wextra -Werror \
  -Wno-missing-field-initializers -Wno-psabi -I. -Iinclude -Itests -isystem /usr/include/eigen3 -idirafter /usr/include \
  -DDOCTEST_CONFIG_SUPER_FAST_ASSERTS -DDOCTEST_CONFIG_USE_STD_HEADERS \
  -DDUCTUS_SOURCE_DIR="\"$PWD\"" -DDUCTUS_SHARED_DIR="\"$PWD/../shared\"" \
  build/neon/all.cpp tests/support/main.cpp -o build/neon/ductus_tests
qemu-aarch64 -cpu max build/neon/ductus_tests
