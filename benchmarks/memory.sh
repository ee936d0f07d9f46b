#!/usr/bin/env bash
# memory.sh TEXT: the peak memory of reading and of training, each on a set and on one ten times as large.
set -euo pipefail

text=$(realpath "${1:?usage: $0 TEXT}")
root=$(realpath "$(dirname "$0")/..")
ductus=${DUCTUS:-$root/build/bin/ductus}
"$root/cmake/install-packages.sh" benchmarks quickstart
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# render FOLDER FLAG...
render() { "$ductus" synth "$text" --font /usr/share/fonts/opentype/dancingscript -o "$@" >/dev/null; }

# peak LABEL ARGUMENT...
peak() {
  /usr/bin/time -f "$1: %M KB, %e s" -o peak.txt "$ductus" "${@:2}" >/dev/null
  cat peak.txt
}

for pages in 300 3000; do
  render pages$pages --lines $((10 * pages)) --page 10
  peak "Reading $pages pages" read pages$pages --format page -o read$pages
done
render large --lines 20 --page 20 --size 270
peak "Reading a page of $(file -b large/*.png | cut -d, -f2 | xargs) pixels" read large
for lines in 10000 100000; do
  render lines$lines --lines $lines --width 20
  peak "An epoch of $lines lines" train lines$lines --epochs 1 -o model$lines
done
