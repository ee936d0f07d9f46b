#!/usr/bin/env bash
# bundled.sh TOOL FONT [SHARED]: the bundled model is small and reads a rendered page. With SHARED, it instead holds
# the model to its card's validation figures, with room for other CPUs' rounding, and adapts it to some writers.
set -euxo pipefail

source=$(realpath "$(dirname "$0")/../..")
ductus=$1
unset DUCTUS_BUNDLED_MODEL
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# within DATA CER CALIBRATION_ERROR
within() {
  "$ductus" eval "$1" --json >"$work/rates.json"
  python3 -c 'import json, sys
rates = json.load(sys.stdin)
sys.exit(None if rates["cer"] <= float(sys.argv[1]) and rates["calibration_error"] <= float(sys.argv[2]) else rates)
' "$2" "$3" <"$work/rates.json"
}

errors() { "$ductus" eval "$@" --json | python3 -c 'import json, sys; print(json.load(sys.stdin)["character_errors"])'; }

# adapts COPISTE WRITER...: ten lines of each writer, with minutes to spare, leave fewer errors in all their others.
adapts() {
  local before=0 after=0
  for writer in "${@:2}"; do
    awk -v folder="$1" -v start="valid/$writer-" 'index($0, start) == 1 { print folder "/" $0 }' "$1/valid.tsv" >"$work/all"
    head -n 10 "$work/all" >"$work/first.tsv"
    tail -n +11 "$work/all" >"$work/others.tsv"
    "$ductus" train "$work/first.tsv" --from bundled -o "$work/$writer" --minutes 10 --threads 1
    before=$((before + $(errors "$work/others.tsv")))
    after=$((after + $(errors "$work/others.tsv" -m "$work/$writer")))
  done
  ((after < before))
}

if (($# == 2)); then
  (($(stat -c %s "$source/examples/bundled/latin.safetensors") <= 20000000))
  "$ductus" synth "$source/examples/bundled/sample.txt" -o "$work/page" --font "$2" --page 20
  within "$work/page" 5 0.15
  "$ductus" read "$work/page" >"$work/text" 2>"$work/summary"
  [[ $(<"$work/summary") == "8 lines in, 8 lines out" ]]
  grep -Fxqf "$source/examples/bundled/sample.txt" "$work/text"
elif [[ -d $3/data ]]; then
  within "$3/data/copiste/valid.tsv" 6.4 0.08
  within "$3/data/hooker/valid" 10.0 0.05
  within "$3/data/archives/valid" 7.2 0.03
  adapts "$(realpath "$3/data/copiste")" w0244 imp_w0222 imp_w0160
else
  echo "SKIPPED: $3/data is missing"
  [[ ! -v DUCTUS_REQUIRE_SHARED ]] || exit 1
  exit 77
fi
