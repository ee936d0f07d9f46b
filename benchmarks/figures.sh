#!/usr/bin/env bash
# figures.sh DATA [STEP...]: measures the manual's figures, but for the GPU's and the studies'. DATA has copiste,
# hooker, archives and text. Each step leaves its report in build/figures/STEP.txt, under the CPU's name, and is
# not run again while that is there. Most steps are timed, so leave the machine to them.
set -euo pipefail

steps=(bundled precisions self_training layout aligning suggesting choices copiste hooker fine_tuning finding speed
  tools race searches ngrams segmenter python memory compiling)
usage="usage: $0 DATA [$(IFS='|' && echo "${steps[*]}")]..."
for step in "${@:2}"; do [[ " ${steps[*]} " == *" $step "* ]] || { echo "$usage" >&2 && exit 2; }; done
data=$(realpath "${1:?$usage}")
(($# == 1)) || steps=("${@:2}")
cd "$(dirname "$0")/.."
work=$PWD/build/figures
peers=${DUCTUS_PEERS:-build/peers}
ductus=build/bin/ductus
unseen=("$data"/archives/unseen/*/)

step_bundled() {
  benchmarks/archives.py "$data/archives/unseen"
  benchmarks/archives.py "$data/archives/valid"
  for lines in copiste/{valid,test}.tsv hooker/{valid,test}; do
    echo "$lines, with and without the language model:"
    $ductus eval "$data/$lines" --json
    $ductus eval "$data/$lines" --json --no-lm
  done
}

step_precisions() {
  for precision in fp32 bf16 int16 int8; do
    echo "$precision:"
    $ductus eval "${unseen[@]}" --json --precision $precision
  done
}

step_self_training() { benchmarks/archives.py "$data/archives/unseen" --self-train; }
step_fine_tuning() { benchmarks/archives.py "$data/archives/unseen" --fine-tune; }

step_layout() {
  benchmarks/layout.py "${unseen[@]}" --turns
  benchmarks/layout.py "$data/hooker/test"
}

step_aligning() { benchmarks/aligning.py bundled "$data/hooker/test"; }
step_suggesting() { benchmarks/suggesting.py "${unseen[@]}"; }
step_choices() { benchmarks/choices.sh "$data/hooker" "$data/text/english.txt"; }
step_finding() { benchmarks/finding.py "${unseen[@]}" --queries 300 --pages 10000; }

# from_scratch CORPUS SUFFIX TEXT
from_scratch() {
  /usr/bin/time -f "%M KB" $ductus train "$data/$1/train$2" --valid "$data/$1/valid$2" --text "$data/text/$3" \
    -o "$work/$1.safetensors" --minutes 30 2>&1 | tail
  for split in valid test; do $ductus eval "$data/$1/$split$2" -m "$work/$1.safetensors"; done
}

step_copiste() { from_scratch copiste .tsv french.txt; }
step_hooker() { from_scratch hooker "" english.txt; }

step_speed() { benchmarks/run.sh "$data/copiste" --parts training reading mdlstm ranks blstm dropout; }
step_tools() { benchmarks/run.sh "$data/copiste" --parts tools; }
step_race() { benchmarks/run.sh "$data/copiste" --parts race; }

step_searches() {
  run copiste >/dev/null
  benchmarks/decoders.sh searches "$work/copiste.safetensors" "$data"/copiste/{train,valid}.tsv
}

step_ngrams() { benchmarks/decoders.sh ngrams "$data"/copiste/{train,valid}.tsv; }

step_segmenter() {
  benchmarks/install-peers.sh "$peers"
  benchmarks/layout.py "${unseen[@]}" --pages 2 --kraken "$peers/kraken/bin/kraken"
}

step_python() {
  pip install --quiet .
  benchmarks/python_cost.py "$data/copiste/valid"
}

step_memory() { benchmarks/memory.sh "$data/text/english.txt"; }
step_compiling() { ROUNDS=1 benchmarks/compile-time.sh; }

run() {
  local report=$work/$1.txt
  if [[ ! -f $report ]]; then
    grep -m2 -E '^(cpu family|model name)' /proc/cpuinfo >"$report.part" || true
    "step_$1" >>"$report.part"
    mv "$report.part" "$report"
  fi
  echo "== $1"
  cat "$report"
}

cmake/install-packages.sh benchmarks bundled
cmake --preset default >&2
cmake --build --preset default >&2
python3 -m venv "$work/python"
PATH=$work/python/bin:$PATH
pip install --quiet lxml numpy pillow
for step in "${steps[@]}"; do run "$step"; done
