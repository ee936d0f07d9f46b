#!/usr/bin/env bash
# Each block of C++ in the README and docs/ stands in an example, which other tests build and run.
set -euo pipefail

squeeze() { grep -v 'clang-format' | tr -d ' \n'; }
examples=$(cat examples/*.[ch]pp examples/*.cu | squeeze)
blocks=0
for page in README.md docs/*.md; do
  for ((number = 1; ; ++number)); do
    block=$(awk -v wanted="$number" '/^```/ { inside = $0 == "```cpp" && ++seen == wanted; next } inside' "$page")
    [[ -n $block ]] || break
    blocks=$((blocks + 1))
    if [[ $examples != *"$(squeeze <<<"$block")"* ]]; then
      printf '%s has code that no example has:\n%s\n' "$page" "$block"
      exit 1
    fi
  done
done
((blocks > 0))
