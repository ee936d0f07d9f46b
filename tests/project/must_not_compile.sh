#!/usr/bin/env bash
# must_not_compile.sh FILE COMPILER...: FILE gives exactly one error, with the words in its first line.
set -euo pipefail

wanted=$(sed -n '1s|^// error: ||p' "$1")
output=$(LC_ALL=C "${@:2}" -fsyntax-only "$1" 2>&1) || true
errors=$(grep ': error: ' <<<"$output") || true
if [[ -z $wanted || $errors != *"$wanted"* || $errors == *$'\n'* ]]; then
  printf 'Wanted one error with "%s", but got:\n%s\n' "$wanted" "$output"
  exit 1
fi
