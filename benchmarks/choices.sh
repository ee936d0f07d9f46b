#!/usr/bin/env bash
# choices.sh HOOKER TEXT [ROW...]: what each choice of the default recipe is worth, by runs on every fourth training
# page that each leave one out. It prints their validation CERs, and goes on from earlier runs in build/choices.
set -euo pipefail

source=$(realpath "$(dirname "$0")/..")
hooker=${1:?usage: choices.sh HOOKER TEXT [ROW...]}
text=${2:?usage: choices.sh HOOKER TEXT [ROW...]}
shift 2
(($# > 0)) || set -- default frames splice augment dropout averaging text
ductus=${DUCTUS:-$source/build/bin/ductus}
work=$source/build/choices
mkdir -p "$work"
pages=()
all=("$hooker"/train/*.xml)
for ((i = 3; i < ${#all[@]}; i += 4)); do pages+=("${all[i]}"); done

for row in "$@"; do
  case $row in
    default) flags=(--text "$text") ;;
    frames | splice | augment | dropout | averaging) flags=(--text "$text" "--$row" 0) ;;
    text) flags=() ;;
    *) echo "There is no row called $row." >&2 && exit 2 ;;
  esac
  "$ductus" train "${pages[@]}" --valid "$hooker/valid" -o "$work/$row" --epochs 30 --threads 1 --resume \
    "${flags[@]}" 2>"$work/$row.log"
done
