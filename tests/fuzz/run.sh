#!/usr/bin/env bash
# run.sh [SECONDS [TARGET...]]: runs libFuzzer under ASan and UBSan on each parser, by default for ten minutes.
# What it learns stays in build/sanitize/fuzz, with any input that breaks a parser.
set -euo pipefail
cd "$(dirname "$0")/../.."

cmake/install-packages.sh tests lint
cmake --preset sanitize >/dev/null
cmake --build --preset sanitize --target ductus_fuzzer
fuzzer=build/sanitize/bin/ductus_fuzzer

targets=("${@:2}")
((${#targets[@]} > 0)) || mapfile -t targets < <("$fuzzer")
status=0
for target in "${targets[@]}"; do
  folder=build/sanitize/fuzz/$target
  mkdir -p "$folder"
  DUCTUS_FUZZ=$target "$fuzzer" -max_total_time="${1:-600}" -timeout=20 -artifact_prefix="$folder-" "$folder" \
    2>"$folder.log" || status=1
  echo "$target: $(tail -n 1 "$folder.log")"
done
exit "$status"
