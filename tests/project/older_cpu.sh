#!/usr/bin/env bash
# older_cpu.sh BIN: on emulated CPUs from before AVX2, the tool, a trainer and a program that opens a recogniser reach
# their `main`, and say what is wrong. The last gets it as an exception.
set -euo pipefail
grep -qw avx2 /proc/cpuinfo || exit 77
for cpu in core2duo Nehalem SandyBridge; do
  for program in ductus blstm_trainer read_page; do
    status=0
    said=$(qemu-x86_64 -cpu "$cpu" "$1/$program" a b 2>&1) || status=$?
    echo "$cpu: $program: $status: $said"
    [[ $status == 1 && $said == *"built for another CPU: this one lacks "* ]]
  done
done
