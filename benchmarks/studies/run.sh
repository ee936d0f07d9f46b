#!/usr/bin/env bash
# run.sh bluche|pham|liu DATA [--folder DIR] [--jobs N] [--text FILE] [--words FILE]: repeats a paper's study on the
# lists in DATA. The models, logs and curves go to build/studies, and the same command goes on after an interruption.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
"$root/cmake/install-packages.sh" benchmarks corpora
(cd "$root" && cmake --preset default && cmake --build --preset default) >&2

python=$root/build/studies/python
[[ -d $python ]] || python3 -m venv "$python"
"$python/bin/pip" install --quiet matplotlib numpy rapidfuzz
PYTHONPATH=$root/benchmarks exec "$python/bin/python" "$root/benchmarks/studies/study.py" \
  --tool "$root/build/bin/ductus" --folder "$root/build/studies" "$@"
