#!/usr/bin/env bash
# one_unit.sh FILE...: prints one unit with all these programs, so that the headers that they share are parsed once.
set -euo pipefail
for file in "$@"; do
  sed -n '/^#include </p' "$file"
  for header in $(sed -n 's/^#include "\(.*\)"/\1/p' "$file" | tr '\n' ' '); do
    beside=$(dirname "$(realpath "$file")")/$header
    if [[ -f $beside ]]; then header=$beside; fi
    echo "#include \"$header\""
  done
done
for file in "$@"; do
  printf 'namespace program_%s {\n#include "%s"\n}\n' "$(basename "$file" .cpp)" "$(realpath "$file")"
done
