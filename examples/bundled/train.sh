#!/usr/bin/env bash
# train.sh DATA [FOLDER]: makes the bundled model as FOLDER/latin.safetensors; run it again to resume.
# DATA holds the sources of docs/model-card.md as archives/, copiste/, hooker/ and text/. BACKEND=cuda trains on a GPU.
set -euo pipefail

here=$(realpath "$(dirname "$0")")
data=${1:?usage: train.sh DATA [FOLDER]}
work=${2:-$here/../../build/bundled}
ductus=${DUCTUS:-$here/../../build/bin/ductus}
"$here/../../cmake/install-packages.sh" bundled tex-fonts
mkdir -p "$work"

# render NAME FONTS: draws $work/NAME.txt into $work/NAME, in the fonts that the list FONTS names.
render() {
  local fonts
  [[ ! -d $work/$1 ]] || return 0
  mapfile -t fonts < <(sed 's,^,--font=/usr/share/fonts/,' "$2")
  rm -rf "$work/partial"
  "$ductus" synth "$work/$1.txt" -o "$work/partial" "${fonts[@]}"
  mv "$work/partial" "$work/$1"
}

# render_novels NAME FONTS ARGUMENT...: the same for the text that rendered_text.py prints with those arguments.
render_novels() {
  [[ -d $work/$1 ]] || "$here/rendered_text.py" "$data/text/novels" "${@:3}" >"$work/$1.txt"
  render "$1" "$2"
}

# stage NAME ARGUMENT...: trains $work/NAME.safetensors, unless that is done.
stage() {
  [[ ! -e $work/$1.done ]] || return 0
  "$ductus" train "${@:2}" --no-lm --backend "${BACKEND:-cpu}" --resume -o "$work/$1.safetensors"
  touch "$work/$1.done"
}

# pieces FILE N: every Nth piece of its rows, without the rows that hold another script.
pieces() {
  LC_ALL=C.UTF-8 grep -vP "[^ -~À-ÿœŒ«»’–—…]" "$1" | LC_ALL=C fold -s -w 42 | awk -v n="$2" 'NF > 1 && NR % n == 0'
}

modern_valid=(--valid "$data/hooker/valid" --valid "$data/copiste/valid.tsv")

# The network first learns two modern corpora, with the fonts above the gap in the list. No font there draws small
# letters as capitals.
if [[ ! -e $work/modern.done ]]; then
  { pieces "$data/text/english.txt" 40 && pieces "$data/text/french.txt" 20; } >"$work/pieces.txt"
  render pieces <(sed '/^$/q' "$here/fonts.txt" | grep .)
  stage modern "$data/hooker/train" "$data/copiste/train.tsv" "$work/pieces" --shares 62,32,6 "${modern_valid[@]}" \
    --text "$data/text/english.txt" --text "$data/text/french.txt" --net large --epochs 44
fi

# Then it learns all sources. In each stage, the first share is that of the rendered lines.
inputs=()
shares=
texts=()
while read -r source share language; do
  inputs+=("$data/$source")
  shares+=,$share
  texts+=(--language-text "$language=$data/$source")
done < <(grep -v '^#' "$here/sources.txt")
convention=(--replace '¬=-' --replace "’='" --replace "‘='" --replace '“="' --replace '”="')
all=("${inputs[@]}" "${convention[@]}" --valid "$data/archives/valid" "${modern_valid[@]}")
render_novels rendered <(grep . "$here/fonts.txt") 9000
stage archives "$work/rendered" "${all[@]}" --shares "70$shares" --from "$work/modern.safetensors" \
  --learning-rate 0.0018 --dropout 0.1 --degrade 0.7 --splice 0.15 --epochs 7

# By now it reads its training lines hardly better than new ones, so the long stage has less noise of every kind.
render_novels more <(grep -h . "$here/fonts.txt" "$here/more-fonts.txt") 20000
stage long "$work/more" "${all[@]}" --shares "70$shares" --from "$work/archives.safetensors" --seed 2 \
  --learning-rate 0.0011 --batch-pixels 1000000 --averaging 0.9995 --dropout 0.05 --degrade 0.5 --splice 0 --epochs 30

# The last stage meets each real line about eighty times, so it needs more new text: rendered and spliced.
render_novels varied <(grep -h . "$here"/{fonts,more-fonts,tex-fonts}.txt) 80000 --seed 2
stage longer "$work/varied" "${all[@]}" --shares "110$shares" --from "$work/long.safetensors" --seed 3 \
  --text "$data/text/english.txt" --text "$data/text/french.txt" --learning-rate 0.0016 --batch-pixels 4000000 \
  --averaging 0.9995 --dropout 0.07 --degrade 0.6 --splice 0.12 --epochs 33

for language in fr en de it es; do
  texts+=(--language-text "$language=$data/text/novels/$language.txt.gz")
done
"$ductus" tune "$data/archives/valid" "$data/hooker/valid" "$data/copiste/valid.tsv" -m "$work/longer.safetensors" \
  "${texts[@]}" --language-text "en=$data/text/english.txt" --language-text "fr=$data/text/french.txt" \
  -o "$work/latin.safetensors"
