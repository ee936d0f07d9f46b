#!/usr/bin/env bash
# cuda_host_calls.sh NVCC: a kernel that calls a function of the host does not compile, and the error names it.
set -euo pipefail

compile() { "$1" -std=c++20 -Iinclude -DCALLED="$2" --ptx -o /dev/null tests/misfits/host_call.cu 2>&1; }

compile "$1" marked
for called in std::max unmarked; do
  if output=$(compile "$1" $called) || [[ $output != *error*"__host__ function"*"${called#std::}"* ]]; then
    printf 'Wanted an error that names %s, but got:\n%s\n' $called "$output"
    exit 1
  fi
done
