#!/usr/bin/env bash
# one_unit.sh FILE...: prints one unit with all these programs, so that the headers that they share are parsed once.
set -euo pipefail
for file in "$@"; do
  sed -n "s|^#include \"|#include \"$(dirname "$(realpath "$file")")/|p; /^#include </p" "$file"
done
for file in "$@"; do
  printf 'namespace program_%s {\n#include "%s"\n}\n' "$(basename "$file" .cpp)" "$(realpath "$file")"
done
