#!/usr/bin/env bash
# train.sh DATA [FOLDER]: trains the bundled model as FOLDER/latin.safetensors; run it again to resume.
# DATA holds the two corpora of docs/model-card.md as copiste/ and hooker/, and text/english.txt and text/french.txt.
set -euo pipefail

source=$(realpath "$(dirname "$0")/../..")
data=${1:?usage: train.sh DATA [FOLDER]}
work=${2:-$source/build/bundled}
ductus=${DUCTUS:-$source/build/bin/ductus}
"$source/cmake/install-packages.sh" bundled
mkdir -p "$work"

# Fonts that draw small letters as capitals are left out.
fonts=()
for font in truetype/{breip/breipfont,ecolier-court/Ecolier-court,fifthhorseman/dkg{,It},kristi/Kristi}.ttf \
  truetype/{leckerli-one/LeckerliOne-Regular,rufscript/Rufscript010,sjfonts/{Delphine,SteveHand}}.ttf \
  opentype/{comic-neue/ComicNeue,dancingscript/DancingScript,ebgaramond/EBGaramond12}-Regular.otf \
  opentype/{joscelyn/Joscelyn-Regular,kaushanscript/KaushanScript-Regular,urw-base35/Z003-MediumItalic}.otf; do
  fonts+=(--font "/usr/share/fonts/$font")
done

# pieces FILE N: every Nth piece of its rows, without the rows that hold another script.
pieces() {
  LC_ALL=C.UTF-8 grep -vP "[^ -~À-ÿœŒ«»’–—…]" "$1" | LC_ALL=C fold -s -w 42 | awk -v n="$2" 'NF > 1 && NR % n == 0'
}
if [[ ! -d $work/rendered ]]; then
  { pieces "$data/text/english.txt" 40 && pieces "$data/text/french.txt" 20; } >"$work/pieces.txt"
  rm -rf "$work/partial"
  "$ductus" synth "$work/pieces.txt" -o "$work/partial" "${fonts[@]}"
  mv "$work/partial" "$work/rendered"
fi

exec "$ductus" train "$data/hooker/train" "$data/copiste/train.tsv" "$work/rendered" --shares 62,32,6 \
  --valid "$data/hooker/valid" --valid "$data/copiste/valid.tsv" \
  --text "$data/text/english.txt" --text "$data/text/french.txt" \
  --net large --epochs 44 --threads 2 --resume -o "$work/latin.safetensors"
