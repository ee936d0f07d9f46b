#!/usr/bin/env bash
# run.sh bluche|pham|liu|limsi DATA [FLAG...]: repeats a paper's study on DATA; --help lists a study's flags.
# The models, logs and plots go to build/studies, and the same command goes on after an interruption.
set -euo pipefail

if [[ ! ${1:-} =~ ^(bluche|pham|liu|limsi)$ ]]; then
  echo "usage: $0 bluche|pham|liu|limsi DATA [FLAG...]" >&2
  exit 2
fi
root=$(realpath "$(dirname "$0")/../..")
"$root/cmake/install-packages.sh" benchmarks bundled corpora tests
(cd "$root" && cmake --preset default && cmake --build --preset default) >&2

python=$root/build/studies/python
[[ -d $python ]] || python3 -m venv "$python"
"$python/bin/pip" install --quiet matplotlib numpy pillow rapidfuzz
PYTHONPATH=$root/benchmarks exec "$python/bin/python" "$root/benchmarks/studies/$1.py" \
  --tool "$root/build/bin/ductus" --folder "$root/build/studies/$1" "${@:2}"
