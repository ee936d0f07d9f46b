// Times each layer of the network of modern.hpp, in reading and in training.
#include <ductus/cli.hpp>  // with ductus::precompiled, it leaves the engine to that library
#include <ductus/testing/benchmark_layers.hpp>

#include "modern.hpp"

int main(int argc, char** argv) try {
  return ductus::benchmark_layers<modern::Net>(argc, argv);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
