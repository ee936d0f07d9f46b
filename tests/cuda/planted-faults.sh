#!/usr/bin/env bash
# Plants one fault at a time in a copy of the CUDA back end, and fails unless kernels_test.cpp on the harness catches
# each. It follows tests/run.sh, and takes about half a minute a fault.
set -euo pipefail
cd "$(dirname "$0")/../.."

# The file below backend/cuda, the text, and what replaces it.
faults=(
  'scan/exchange.hpp|    __syncthreads();|'
  'scan/exchange.hpp|step % 2 * tile_lines|0 * step'
  'scan/exchange.hpp|(step_) >> 1U|(step_) >> 2U'
  'scan/exchange.hpp|(own.x ^ mark()) |(own.y ^ mark()) '
  'scan/persistent.hpp|blocks > 1};|false};'
  'scan/persistent.hpp|other > steps ? other : steps|other < 0 ? other : steps'
  'scan/persistent.hpp|cell.fetch(at, step(count + 1))|cell.fetch(at, step(count))'
  'scan/resident_weights.hpp|sums[i].x + sums[i].w|sums[i].x + sums[i].z'
  'scan/replay.hpp|*counter += steps|*counter += steps - 1'
  'scan/diagonal_sweeps.hpp|    __syncthreads();|'
  'convolution/forward.hpp|filter.window.height - 1 - tap|filter.window.height * 0 + tap'
  'convolution/gradient.hpp|dy < patch.bottom|dy <= patch.bottom'
  'team.hpp|turn_ = warps - turn_;|'
  'muon.hpp|i < block.tiles()|i < 1'
)

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
harness=$PWD/build/tests/cuda

build() {
  c++ -I"$work/include" @build/tests/flags.txt -O1 -DDUCTUS_CUDA -DDUCTUS_SHARED_DIR='""' -DDOCTEST_CONFIG_USE_STD_HEADERS \
    -Itests/cuda/harness tests/cuda/kernels_test.cpp build/tests/CMakeFiles/ductus_test_main.dir/support/main.cpp.o \
    -L"$harness" -lcublas -Wl,-rpath,"$harness" -o "$work/tests"
}
passes() { timeout 300 "$work/tests" --abort-after=1 >/dev/null 2>&1; }

build
passes
missed=0
for fault in "${faults[@]}"; do
  IFS='|' read -r file old new <<<"$fault"
  source=$(<"include/ductus/backend/cuda/$file")
  [[ $source == *"$old"* ]] || { echo "$file no longer has: $old" && exit 1; }
  rm -rf "$work/include"
  cp -r include "$work"
  printf '%s\n' "${source/"$old"/"$new"}" >"$work/include/ductus/backend/cuda/$file"
  build
  if passes; then echo "MISSED: $fault" && missed=1; else echo "caught: $fault"; fi
done
exit $missed
