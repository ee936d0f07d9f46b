#!/usr/bin/env bash
# older_cpu.sh BIN: on emulated CPUs from before AVX2, programs that were built with it say what is wrong.
set -euo pipefail
grep -qw avx2 /proc/cpuinfo || exit 77
bin=$1
# tells CPU PROGRAM
tells() {
  local status=0 said
  said=$(qemu-x86_64 -cpu "$1" "$bin/$2" a b 2>&1) || status=$?
  echo "$1: $2: $status: $said"
  [[ $status == 1 && $said == *"built for another CPU: this one lacks "* ]]
}
for cpu in core2duo Nehalem SandyBridge; do
  tells $cpu ductus
  tells $cpu blstm_trainer
done
# This one gets it as an exception. Its own code for catching that needs AVX.
tells SandyBridge read_page
