// The recurrent network of the LIMSI system (Bluche et al. 2014). As it stands, this is the tool's
// `--net limsi2014`, and each program reads the other's models.
//
//   limsi2014 lines/ -o model.safetensors --minutes 30
//   limsi2014 show line.png -o steps/ -m model.safetensors
#include <ductus/architectures/limsi2014.hpp>
#include <ductus/cli.hpp>

using namespace ductus;

using Pair = Chain<Blstm<200, After>, Dense<200>, Tanh>;

struct Limsi : Chain<Pair, Pair, Pair, Blstm<200, After>, Classes> {
  using Paper = Limsi2014<Features::handcrafted>;  // or Features::pixels
  static Recipe recipe() { return Paper::recipe(); }
  static Recipe paper_recipe() { return Paper::paper_recipe(); }
};

int main(int argc, char** argv) { return run_trainer<Limsi, Cpu>(argc, argv); }
