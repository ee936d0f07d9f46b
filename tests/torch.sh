#!/usr/bin/env bash
# Compares each stock layer and loss with PyTorch on the same weights. It follows tests/run.sh, and installs PyTorch
# into build/torch unless PYTHON names an interpreter that has it and safetensors.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ -z ${PYTHON:-} ]]; then
  [[ -d build/torch ]] || python3 -m venv build/torch
  build/torch/bin/pip install --quiet torch numpy safetensors
fi
cases=$(mktemp -d)
trap 'rm -rf "$cases"' EXIT
DUCTUS_PEER_CASES=$cases build/bin/ductus_tests --source-file='*peer_cases_test.cpp'
"${PYTHON:-build/torch/bin/python}" -B tests/project/torch_agrees.py "$cases"
