// Checks the gradients under the policies of own_policies.hpp or, given arguments, trains with them:
//
//   own_policies
//   own_policies lines/ -o model.safetensors --minutes 10 --placement zoneout --dropout 0.15
#include "own_policies.hpp"

#include <ductus/cli.hpp>
#include <ductus/testing/check_gradients.hpp>

using namespace ductus;
using namespace own;

using Recurrent = Blstm<128, PerSequence, Candidate, Zoneout>;
struct Net : Chain<Recurrent, Recurrent, Classes> {};

template <class Layer>
bool check() {
  const GradientReport report = check_gradients<Layer>();
  std::printf("%s: %s\n", Layer::name().c_str(), report ? "passed" : report.where.c_str());
  return report.passed;
}

template <class... Policies>
bool check_each() {
  return ((check<Blstm<3, Policies>>() && check<Mdlstm<2, Policies>>()) && ...);
}

int main(int argc, char** argv) try {
  if (argc > 1) return run_trainer<Net, Cpu>(argc, argv);
  return check_each<PerSequence, Candidate, Zoneout>() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
