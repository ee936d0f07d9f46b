#!/usr/bin/env bash
# choices.sh HOOKER TEXT: what each choice of the default recipe is worth, by runs on every fourth training page that
# each change one. It prints their validation CERs, and goes on from earlier runs in build/choices.
set -euo pipefail

source=$(realpath "$(dirname "$0")/..")
hooker=${1:?usage: choices.sh HOOKER TEXT}
text=${2:?usage: choices.sh HOOKER TEXT}
ductus=${DUCTUS:-$source/build/bin/ductus}
work=$source/build/choices
"$source/cmake/install-packages.sh" bundled
mkdir -p "$work"
pages=()
all=("$hooker"/train/*.xml)
for ((i = 3; i < ${#all[@]}; i += 4)); do pages+=("${all[i]}"); done

warm_up() {
  local fonts=()
  for font in truetype/{breip,fifthhorseman,kristi} opentype/{dancingscript,joscelyn}; do
    fonts+=(--font "/usr/share/fonts/$font")
  done
  [[ -d $work/rendered ]] || "$ductus" synth "$text" -o "$work/rendered" --lines 3000 --width 42 "${fonts[@]}"
  "$ductus" train "$work/rendered" -o "$work/warm" --epochs 3 --frames 0 --no-lm --threads 1 --resume
}

# row NAME
row() {
  local flags=(--text "$text")
  case $1 in
    seed) flags+=(--seed 2) ;;
    frames | splice | augment | dropout | averaging) flags+=("--$1" 0) ;;
    adamw) flags+=(--optimizer adamw) ;;
    text) flags=() ;;
    warm-up)
      warm_up
      flags+=(--from "$work/warm" --learning-rate 0.003)
      ;;
  esac
  "$ductus" train "${pages[@]}" --valid "$hooker/valid" -o "$work/$1" --epochs 24 --threads 1 --resume "${flags[@]}"
}

rows=(default warm-up frames seed splice augment dropout averaging adamw text)
for name in "${rows[@]}"; do
  (($(jobs -pr | wc -l) < $(nproc))) || wait -n || true
  row "$name" >"$work/$name.out" 2>"$work/$name.log" &
done
wait
for name in "${rows[@]}"; do
  grep -o "$name: validation CER.*" "$work/$name.out" || { echo "$name failed; see $work/$name.log" >&2 && exit 1; }
done
