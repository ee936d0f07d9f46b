// The whole library but for four heavy parts: testing/check_gradients.hpp (Eigen), image/render.hpp (fonts),
// decode/build_graph.hpp (OpenFst) and io/hyphen_patterns.hpp (libhyphen).
#pragma once

#include <ductus/app/run_trainer.hpp>
#include <ductus/core.hpp>
#include <ductus/decode/transcript.hpp>
#include <ductus/io/npy.hpp>
#include <ductus/lm/hyphenation.hpp>
#include <ductus/lm/perplexity.hpp>
#include <ductus/text/tokenizer.hpp>
