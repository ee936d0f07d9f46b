#!/usr/bin/env bash
# A folder of include/ductus includes only itself and the folders before it in this list.
set -euo pipefail

order=(core text kernels backend dropout layers loss net image lm hmm decode io train architectures recognize app testing)
status=0
for folder in include/ductus/*/; do
  name=$(basename "$folder")
  allowed=
  for earlier in "${order[@]}"; do
    allowed+="$earlier|"
    [[ $earlier == "$name" ]] && break
  done
  if [[ $earlier != "$name" ]]; then
    echo "$folder has no place in the order"
    status=1
  elif grep -rnE '#include (<ductus/|")' "$folder" | grep -vE "<ductus/(${allowed%|})/"; then
    status=1
  fi
done
exit "$status"
