#!/usr/bin/env bash
# entry_headers.sh COMPILER...: what each entry header must not bring along, and what it says below C++20.
set -euo pipefail
included() { "${@:2}" -M -x c++ - <<<"#include <ductus/$1>"; }
reading=$(included read.hpp "$@")
[[ $reading == *ductus/recognize/evaluate.hpp* ]]
if grep -E 'ductus/(train|app)/' <<<"$reading"; then exit 1; fi
core=$(included core.hpp "$@")
if grep -E '(png|jpeglib|tiffio|zlib|utf8proc|fribidi|pugixml|json/value)\.h' <<<"$core"; then exit 1; fi

for header in include/ductus/*.hpp; do
  errors=$(LC_ALL=C "$@" -std=c++17 -fsyntax-only -x c++ - <<<"#include <${header#include/}>" 2>&1 | grep ': error: ') || true
  if [[ $errors != *"Ductus needs C++20"* || $errors == *$'\n'* ]]; then
    printf '%s should give one error below C++20, but gives:\n%s\n' "$header" "$errors"
    exit 1
  fi
done
