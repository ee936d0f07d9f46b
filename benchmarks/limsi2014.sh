#!/usr/bin/env bash
# limsi2014.sh DATA EXTRA_LINES TEXT [MINUTES]: the whole system of Bluche, Ney and Kermorvant 2014, on the PAGE
# folders train, valid and test of DATA. Each model gets MINUTES (default: 30). It prints the table, keeps all else in
# build/limsi2014 (or $FOLDER), and goes on after an interruption. $TOOL names a tool that is built already.
set -euo pipefail

if (($# < 3)); then
  echo "usage: $0 DATA EXTRA_LINES TEXT [MINUTES]" >&2
  exit 2
fi
root=$(realpath "$(dirname "$0")/..")
data=$(realpath "$1") extra=$(realpath "$2") text=$(realpath "$3") minutes=${4:-30}
"$root/cmake/install-packages.sh" tests
[[ -v TOOL ]] || (cd "$root" && cmake --preset default && cmake --build --preset default) >&2
tool=$(realpath "${TOOL:-$root/build/bin/ductus}")
mkdir -p "${FOLDER:=$root/build/limsi2014}"
cd "$FOLDER"

# step NAME ARGUMENTS...: runs the tool, unless NAME.out shows that this has been done.
step() {
  local name=$1
  shift
  [[ -f $name.out ]] && return
  echo "$name" >&2
  "$tool" "$@" >"$name.part" 2>>"$name.log" || { tail -n 3 "$name.log" >&2 && exit 1; }
  mv "$name.part" "$name.out"
}

# train NAME SHARE_OF_THE_MINUTES ARGUMENTS...
train() {
  step "$1" train "$data/train" "${@:3}" --valid "$data/valid" -o "$1.safetensors" --no-lm --resume \
    --minutes "$(awk "BEGIN { print $minutes * $2 }")"
}

train gmm 1 --net limsi2014-gmm
for input in "" -pixels; do
  train "dnn$input" 0.7 --net "limsi2014-dnn$input" --align-with gmm.safetensors
  train "smbr$input" 0.3 --from "dnn$input.safetensors" --smbr
  train "blstm$input" 1 --net "limsi2014$input"
done
train blstm-extra 1 "$extra" --shares 3,1 --net limsi2014

words=(--tokenize --paragraphs --smoothing witten-bell --hyphenate /usr/share/hyphen/hyph_en_GB.dic --hyphen - --hyphen=--)
step lm-4 lm build "$data/train" "${words[@]}" --order 4 -o 4.arpa
for order in 2 3; do
  step "lm-$order" lm build "$data/train" "$text" "${words[@]}" --min-count 2 --hyphenate-above 100 --order $order -o $order.arpa
done
step graph-4 graph 4.arpa -m gmm.safetensors -o 4.fst
step graph-2 graph 2.arpa -m gmm.safetensors -o 2.fst
# Three weights need few lines, and lattices would make each trial three times as long.
mapfile -t pages < <(printf '%s\n' "$data"/valid/*.xml | awk 'NR % 6 == 0')
for model in gmm dnn smbr dnn-pixels smbr-pixels blstm blstm-pixels blstm-extra; do
  step "$model.restricted" tune "${pages[@]}" -m $model.safetensors --graph 4.fst -o $model.restricted.safetensors
  step "$model.unrestricted" tune "${pages[@]}" -m $model.safetensors --graph 2.fst -o $model.unrestricted.safetensors
done

# row LABEL PAPER'S_FIGURES METHOD MODELS...
row() {
  local line="| $1 |" name=${*:3}
  for track in restricted unrestricted; do
    local flags=()
    [[ $3 == one ]] || flags=(--combine "$3")
    [[ $track == restricted ]] || flags+=(--rescore 3.arpa)
    for model in "${@:4}"; do flags+=(-m "$model.$track.safetensors"); done
    for part in valid test; do
      step "${name// /+}.$track.$part" eval "$data/$part" "${flags[@]}"
      line+=$(awk '{ rate[$1] = $2 } END { printf " %.1f / %.1f |", rate["WER"], rate["CER"] }' "${name// /+}.$track.$part.out")
    done
  done
  echo "$line $2 |"
}

echo "| WER / CER | Restricted, valid | Test | Unrestricted, valid | Test | Paper, restricted | Paper, unrestricted |"
echo "|---|---|---|---|---|---|---|"
row "GMM-HMM" "27.9 / 14.5 |" one gmm
row "DNN on features" "21.0 / 8.9 |" one dnn
row "After sMBR" "19.4 / 7.9 | 16.7" one smbr
row "DNN on pixels" "22.6 / 10.7 |" one dnn-pixels
row "After sMBR" "19.9 / 8.2 | 17.5" one smbr-pixels
row "BLSTM on features" "17.2 / 6.7 | 14.9" one blstm
row "With the extra lines" "16.5 | 13.4" one blstm-extra
row "BLSTM on pixels" "18.7 / 7.3 | 16.3" one blstm-pixels
row "ROVER" "16.0 / 6.6 |" rover blstm blstm-pixels smbr smbr-pixels
row "Lattice combination" "15.4 / 5.9 | 12.5" mbr blstm blstm-pixels smbr smbr-pixels
