// A trainer for a network of your own, with the tool's flags, progress and checkpoints:
//
//   blstm_trainer lines/ -o model.safetensors --minutes 10 --dropout Before=0.2
//   blstm_trainer read line.png -m model.safetensors
#include <ductus/cli.hpp>

using namespace ductus;

// Three BLSTM layers, with dropout before the lower two and after the top one.
// clang-format off
struct Net : Chain<Blstm<200, Before>, Dense<200>, Tanh,
                   Blstm<200, Before>, Dense<200>, Tanh,
                   Blstm<200, After>, Classes> {};
// clang-format on

int main(int argc, char** argv) { return run_trainer<Net, Cpu>(argc, argv); }
