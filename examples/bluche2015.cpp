// Bluche et al. 2015. Each layer has all three places for dropout, and `--placement` chooses among them. As it
// stands, this is the tool's `--net bluche2015`, and each program reads the other's models.
//
//   bluche2015 lines/ -o model.safetensors --minutes 30
//   bluche2015 lines/ -o model.safetensors --placement before,inside,before+after --dropout 0.5
#include <ductus/architectures/bluche2015.hpp>
#include <ductus/cli.hpp>

using namespace ductus;

using Recurrent = Blstm<200, Before, Inside, After>;

struct Bluche : Chain<Recurrent, Dense<200>, Tanh, Recurrent, Dense<200>, Tanh, Recurrent, Classes> {
  using Paper = Bluche2015<Features::handcrafted>;  // or Features::pixels
  static Recipe recipe() { return Paper::recipe(); }
  static Recipe paper_recipe() { return Paper::paper_recipe(); }
};

int main(int argc, char** argv) { return run_trainer<Bluche, Cpu>(argc, argv); }
