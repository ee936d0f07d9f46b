#!/usr/bin/env bash
# headers_alone.sh FOLDER COMPILER...: each header under FOLDER compiles with nothing before it.
set -euo pipefail

mapfile -t headers < <(find "$1" -name '*.hpp' -not -name compile_graph.hpp) # that one is C++17
status=0
((${#headers[@]} > 0))
for header in "${headers[@]}"; do
  "${@:2}" -fsyntax-only -x c++ - <<<"#include <${header#include/}>" || status=1
done
exit "$status"
