#!/usr/bin/env bash
# older_cpu.sh TOOL: on emulated CPUs from before AVX2, a tool that was built with it says what is wrong.
set -euo pipefail

grep -qw avx2 /proc/cpuinfo || exit 77
for cpu in core2duo Nehalem SandyBridge; do
  status=0
  said=$(qemu-x86_64 -cpu "$cpu" "$1" --version 2>&1) || status=$?
  echo "$cpu: $status: $said"
  [[ $status == 1 && $said == *"built for another CPU: this one lacks "* ]]
done
