#!/usr/bin/env bash
# onnx.sh TOOL FONT ENVIRONMENT: the stock networks and layers, exported, give our posteriors in ONNX Runtime.
set -euxo pipefail

tool=$1
check=$(realpath "$(dirname "$0")/onnx_agrees.py")
[[ -d $3 ]] || python3 -m venv "$3"
"$3/bin/pip" install --quiet onnx onnxruntime safetensors
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir cases
DUCTUS_PEER_CASES=cases "$(dirname "$tool")/ductus_tests" --source-file='*peer_cases_test.cpp'
"$3/bin/python" -B "$(dirname "$check")/onnx_cases.py" cases

printf '%s\n' 7 "one line" "and a longer one, 1897" "of" "some more" "words to read" >text.txt
"$tool" synth text.txt -o lines --font "$2"
for net in default bluche2015 liu2015 limsi2014; do
  "$tool" train lines -o "$net" --net "$net" --epochs 12 --no-lm --threads 1
  "$tool" export "$net" -o "$net.onnx" --examples lines
  "$3/bin/python" "$check" "$net.onnx" "$(wc -l <text.txt)"
done

"$tool" train lines -o pham --net pham2014 --epochs 1 --no-lm --threads 1
[[ $("$tool" export pham -o pham.onnx 2>&1) == *"has no form in ONNX"* && ! -e pham.onnx ]]
cp default before
[[ $("$tool" export default -o default 2>&1) == *"would overwrite this input" ]]
cmp default before
