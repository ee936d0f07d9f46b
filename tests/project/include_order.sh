#!/usr/bin/env bash
# A folder of include/ductus includes only itself and the folders before it in this list. An alias, which stands where
# a released header was, may include anything, and nothing of ours may include it.
set -euo pipefail
order=(core simd sys text kernels backend dropout layers loss net optim image front_end page lm hmm decode model data
  architectures recognize train app testing)
mapfile -t aliases < <(grep -rl '^// Moved to ' include/ductus)
mapfile -t live < <(grep -rL '^// Moved to ' include/ductus/*/)
status=0
for header in "${live[@]}"; do
  name=$(cut -d/ -f3 <<<"$header")
  allowed=
  for earlier in "${order[@]}"; do
    allowed+="$earlier|"
    [[ $earlier == "$name" ]] && break
  done
  if [[ $earlier != "$name" ]]; then
    echo "$header has no place in the order"
    status=1
  elif grep -HnE '#include (<ductus/|")' "$header" | grep -vE "<ductus/(${allowed%|})/"; then
    status=1
  fi
done
if grep -nFf <(printf '<%s>\n' "${aliases[@]#include/}") "${live[@]}" include/ductus/*.hpp -r examples benchmarks tests; then
  echo "These include an alias."
  status=1
fi
exit "$status"
