// The whole library but for three heavy parts: testing/check_gradients.hpp (Eigen), image/render.hpp (fonts) and
// decode/build_graph.hpp (OpenFst).
#pragma once

#include <ductus/app/run_trainer.hpp>
#include <ductus/core.hpp>
#include <ductus/io/npy.hpp>
#include <ductus/lm/perplexity.hpp>
