// The dropout of Cheng, Peddinti, Povey, Manohar, Khudanpur and Yan 2017, "An exploration of dropout with LSTMs",
// beside Bluche's best placement and DropConnect:
//
//   gate_dropout sweep lines/ --valid valid/ --epochs 40 -o study/
//       --placements 'before,before,after;gates;dropconnect;none'
#include <ductus/cli.hpp>

using namespace ductus;

/// Closes a gate for all cells of a frame at once. It sets in after a fifth of the run, and has faded by the end.
struct Gates {
  static constexpr std::string_view name = "Gates";
  static constexpr Site sites = Site::input_gate | Site::forget_gate | Site::output_gate;
  static constexpr Share share = Share::units;
  static constexpr auto stand_in = zero_unscaled;
  static constexpr float rate = 0.3F;
  static constexpr std::array<RatePoint, 3> schedule{{{0.2F, 0}, {0.5F, 1}, {1, 0}}};
};

using Recurrent = Blstm<100, Before, After, Gates, DropConnect>;

struct Study : Chain<Recurrent, Dense<100>, Tanh, Recurrent, Dense<100>, Tanh, Recurrent, Classes> {
  static Recipe recipe() {
    return {.augment = 0, .dropout = {{"", 0.3F}}, .placement = "gates", .first_blank = 6, .fewest_batches = 8};
  }
};

int main(int argc, char** argv) { return run_trainer<Study>(argc, argv); }
