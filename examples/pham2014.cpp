// Pham et al. 2014, with dropout after all three MDLSTM layers. As it stands, this is the tool's
// `--net pham2014-dropout3`, and each program reads the other's models.
//
//   pham2014 lines/ -o model.safetensors --minutes 30
//   pham2014 words/ -o model.safetensors --recipe paper --dpi 300
#include <ductus/architectures/pham2014.hpp>
#include <ductus/cli.hpp>

using namespace ductus;

// clang-format off
template <int Cells, int Features>
using Stage = Chain<Mdlstm<Cells, After>, Subsample<Features, Window<2, 4>>, Tanh>;  // 2 wide, 4 high

struct Pham : Chain<Tile<Window<2, 2>>, Stage<4, 6>, Stage<20, 20>,
                    Mdlstm<100, After>, Classes, CollapseHeight> {
  static Recipe recipe() { return Pham2014<3>::recipe(); }
  static Recipe paper_recipe() { return Pham2014<3>::paper_recipe(); }
};
// clang-format on

int main(int argc, char** argv) { return run_trainer<Pham, Cpu>(argc, argv); }
