#!/usr/bin/env bash
# headers_alone.sh FOLDER COMPILER...: each header under FOLDER compiles with nothing before it.
set -euo pipefail

# An alias holds only includes, and compile_graph.hpp is C++17.
mapfile -t headers < <(grep -rL --exclude=compile_graph.hpp '^// Moved to ' "$1")
((${#headers[@]} > 0))
status=0
for header in "${headers[@]}"; do
  "${@:2}" -fsyntax-only -x c++ - <<<"#include <${header#include/}>" || status=1
done
exit "$status"
