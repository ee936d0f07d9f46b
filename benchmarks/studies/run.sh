#!/usr/bin/env bash
# run.sh bluche|pham|liu DATA [FLAG...]: repeats a paper's study on the lists in DATA; --help lists a study's flags.
# The models, logs and curves go to build/studies, and the same command goes on after an interruption.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
"$root/cmake/install-packages.sh" benchmarks corpora
(cd "$root" && cmake --preset default && cmake --build --preset default) >&2

python=$root/build/studies/python
[[ -d $python ]] || python3 -m venv "$python"
"$python/bin/pip" install --quiet matplotlib numpy rapidfuzz
script=study.py
if [[ ${1:-} == bluche ]]; then
  script=bluche.py
  shift
fi
PYTHONPATH=$root/benchmarks exec "$python/bin/python" "$root/benchmarks/studies/$script" \
  --tool "$root/build/bin/ductus" --folder "$root/build/studies" "$@"
