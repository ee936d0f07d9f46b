// The whole library but for the parts that need a further one: testing/ (Eigen, Google Benchmark),
// data/synthesize.hpp (fonts), model/write_graph.hpp (OpenFst) and lm/hyphen_patterns.hpp (libhyphen).
#pragma once

#if __cplusplus < 202002L
#error "Ductus needs C++20: compile with -std=c++20."
#else
#include <ductus/app/run_trainer.hpp>
#include <ductus/read.hpp>
#include <ductus/train.hpp>
#endif
