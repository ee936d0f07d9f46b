#!/usr/bin/env bash
# headers_alone.sh FOLDER COMPILER...: each header under FOLDER compiles with nothing before it.
set -euo pipefail

mapfile -t headers < <(find "$1" -name '*.hpp')
((${#headers[@]} > 0))
for header in "${headers[@]}"; do
  "${@:2}" -fsyntax-only -x c++ - <<<"#include <${header#include/}>"
done
