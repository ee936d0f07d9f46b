// The whole library but for two heavy parts: testing/check_gradients.hpp (Eigen) and image/render.hpp (fonts).
#pragma once

#include <ductus/app/run_trainer.hpp>
#include <ductus/core.hpp>
