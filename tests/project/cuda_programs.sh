#!/usr/bin/env bash
# cuda_programs.sh BIN FONT: programs with the CUDA back end start without CUDA's libraries, and work on the CPU.
# Asked for a device that is not there, they say so in one sentence.
set -euxo pipefail

bin=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export CUDA_VISIBLE_DEVICES=

lacks_device() {
  local status=0
  "$@" >out 2>err || status=$?
  [[ $status == 1 && ! -s out && $(wc -l <err) == 1 && $(<err) == *": there is no CUDA device to use: "* ]]
}

seq 1003 37 1200 >numbers.txt
"$bin/ductus" synth numbers.txt -o lines --font "$2"
for program in ductus gpu_trainer; do
  [[ $(readelf --dynamic "$bin/$program") != *libcu* ]]
  lacks_device "$bin/$program" train lines -o "$program" --backend cuda
  [[ ! -e $program ]]
  "$bin/$program" train lines -o "$program" --epochs 1 --backend cpu
  lacks_device "$bin/$program" read lines -m "$program" --backend cuda
  [[ $("$bin/$program" eval lines -m "$program" --backend cpu --json) == *'"lines":6,'* ]]
  "$bin/$program" info "$program"
done
[[ $("$bin/ductus" train --help | grep -c '^  liu2015$') == 1 ]]
