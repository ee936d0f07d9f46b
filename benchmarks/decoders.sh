#!/usr/bin/env bash
# decoders.sh searches MODEL TEXT LINES [--rounds N]: the searches beside flashlight-text, pyctcdecode and kaldi-decoder.
# decoders.sh ngrams TEXT LINES: the n-gram models beside KenLM and IRSTLM, and the cost of large ones.
set -euo pipefail

if [[ ${1:-} != searches && ${1:-} != ngrams ]]; then
  echo "usage: $0 searches MODEL TEXT LINES [--rounds N] | ngrams TEXT LINES" >&2
  exit 2
fi
root=$(realpath "$(dirname "$0")/..")
"$root/cmake/install-packages.sh" benchmarks corpora lm-peers
(cd "$root" && cmake --preset benchmarks && cmake --build --preset benchmarks) >&2

peers=${DUCTUS_PEERS:-$root/build/decoder-peers} # pyctcdecode needs an older NumPy than PyTorch gets
[[ -d $peers ]] || python3 -m venv "$peers"
"$peers/bin/pip" install --quiet flashlight-text pyctcdecode kenlm kaldi-decoder kaldifst rapidfuzz safetensors
if [[ $1 == ngrams && ! -x $peers/kenlm/bin/lmplz ]]; then # KenLM's wheel has only its scorer
  "$peers/bin/pip" download --quiet --no-deps --no-binary kenlm --dest "$peers" kenlm
  tar -xf "$peers"/kenlm-*.tar.gz -C "$peers"
  (cmake -S "$peers"/kenlm-*/ -B "$peers/kenlm" -G Ninja && cmake --build "$peers/kenlm" --target lmplz) >&2
fi
PATH=$peers/kenlm/bin:$PATH exec "$peers/bin/python" "$root/benchmarks/$1.py" "$root/build/bin" "${@:2}"
