// Checks the gradients of the layer in own_layer.hpp or, given arguments, trains with it:
//
//   own_layer
//   own_layer lines/ -o model.safetensors --minutes 10
#include "own_layer.hpp"

#include <ductus/cli.hpp>
#include <ductus/testing/check_gradients.hpp>

using namespace ductus;
using namespace own;

struct Net : Chain<Blstm<128>, Dense<128>, LearnedRelu, Blstm<128>, Classes> {};

int main(int argc, char** argv) try {
  if (argc > 1) return run_trainer<Net, Cpu>(argc, argv);
  const GradientReport report = check_gradients<LearnedRelu>();
  std::printf("%s\n", report ? "passed" : report.where.c_str());
  return report ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
