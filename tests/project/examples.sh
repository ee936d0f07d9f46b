#!/usr/bin/env bash
# examples.sh BIN FONT: the real tool learns rendered lines, and the examples work with it.
set -euxo pipefail

bin=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# errors PROGRAM DATA MODEL: without the calibration error, whose last digits depend on the compiler's tuning.
errors() { "$bin/$1" eval "$2" -m "$3" --precision fp32 --json | cut -d , -f 2-; }

seq 1003 37 9999 >numbers.txt
echo 7205 >unseen.txt
"$bin/ductus" synth numbers.txt -o lines --font "$2"
"$bin/ductus" synth unseen.txt -o unseen --font "$2"
"$bin/ductus" train lines -o model --epochs 10 --batch-pixels 20000 --threads 1
[[ $("$bin/ductus" read unseen -m model) == 7205 ]]
printf '%s\n' "in the garden of the house" "there are many trees" "and some of them are old" "so the garden is dark" \
  "when the sun is low" >words.txt
"$bin/ductus" synth words.txt -o page --font "$2" --page 5
[[ $(env -u DUCTUS_BUNDLED_MODEL "$bin/read_page" page/0000001.png page.xml page) == "$(<words.txt)"$'\nCER 0.00%' ]]
[[ $("$bin/ductus" read page.xml) == "$(<words.txt)" ]]

"$bin/blstm_trainer" lines -o own --epochs 1 --threads 1
[[ $("$bin/blstm_trainer" eval unseen -m own --json) == *'"lines":1,'* ]]
[[ $(errors ductus unseen own) == '"cer":'* && $(errors ductus unseen own) == $(errors blstm_trainer unseen own) ]]
[[ $("$bin/blstm_trainer" read unseen -m model) == 7205 ]]
[[ $("$bin/blstm_trainer" read unseen 2>&1) == *"--model is required"* ]]

[[ $("$bin/own_loop") == "3 1 1 2 " ]]

[[ $("$bin/own_language_model") == $'best path: 1B97\nwith the model: 1897' ]]

"$bin/own_policies"
"$bin/own_layer"

# A paper's example is the tool's network of that name, so each reads the other's models.
mkdir few
cp lines/000000[1-6].* few
for paper in pham2014 bluche2015 liu2015 limsi2014; do
  "$bin/$paper" few -o "$paper" --epochs 1 --recipe paper
  [[ $("$bin/ductus" info "$paper") == *"network         $paper"* ]]
  [[ $(errors ductus few "$paper") == '"cer":'* && $(errors ductus few "$paper") == $(errors "$paper" few "$paper") ]]
done
for own in own_policies own_layer own_loss modern; do
  "$bin/$own" few -o "$own" --epochs 1
  [[ $("$bin/$own" eval few -m "$own" --json) == *'"lines":6,'* ]]
done
[[ $("$bin/ductus" read few -m own_layer 2>&1) == *"lacks the model's network, "*LearnedRelu* ]]

table=$("$bin/gate_dropout" sweep few --valid few --placements 'before,before,after;gates' --seeds 2 --epochs 2 --no-lm -o study)
[[ $table == *$'\ngates '*' to '* && -s study/results.svg ]]
times=$("$bin/modern_layers" --benchmark_min_time=0.001)
[[ $times == *'read/0.Conv<16'* && $times == *'train/30.Attention<4>'* && $times == *train/all* ]]

# A program that only reads holds nothing of training.
symbols=$(nm --demangle "$bin/read_page")
[[ $symbols == *ReadingEngine* ]]
if grep -E 'Optimizer<|::backward|Backward<|Back<|kernels::Ctc<' <<<"$symbols"; then exit 1; fi
