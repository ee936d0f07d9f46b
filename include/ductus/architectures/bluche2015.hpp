// Bluche, Kermorvant and Louradour 2015: "Where to apply dropout in recurrent neural networks for handwriting
// recognition?"
//
// The code of its sections:
//
//   II        dropout/placements.hpp, kernels/lstm_cell.hpp
//   III B, C  front_end/detail/steps.hpp, front_end/detail/handcrafted.hpp, front_end/framer.hpp
//   III E     lm/build.hpp, decode/wfst/build_graph.hpp
//   IV        front_end/pictures.hpp
//
// It leaves open whether both directions share the mask before a layer. Here they do, and `BeforeEach` has one
// each.
#pragma once

#include <ductus/architectures/paper_recipe.hpp>
#include <ductus/layers/activation.hpp>
#include <ductus/layers/lstm.hpp>

namespace ductus {

// clang-format off
/// Each BLSTM layer has all three places, and the recipe's `placement` chooses among them at run time.
template <Features Input = Features::handcrafted, int Cells = 200>
struct Bluche2015 : Chain<Blstm<Cells, Before, Inside, After>, Dense<Cells>, Tanh,
                          Blstm<Cells, Before, Inside, After>, Dense<Cells>, Tanh,
                          Blstm<Cells, Before, Inside, After>, Classes> {
  // clang-format on
  static Recipe recipe() {
    const SlidingWindow window{
        .features = Input, .width = Input == Features::handcrafted ? 3 : 45, .rescaled = {20, 32}};
    return {.front_end = {.height = 72,
                          .squeeze = 1.5F,
                          .steps = Steps{.stretch = true, .scaling = Scaling::zones, .padding = 20},
                          .window = window},
            .batch_pixels = 300'000,
            .augment = 0.7F,
            .dropout = {{"", 0.1F}},
            // The paper's best for each input.
            .placement = Input == Features::handcrafted ? "before,before,after" : "before+after",
            .first_blank = 6,
            .fewest_batches = 8,
            .window_focus = 0.1F};
  }
  static Recipe paper_recipe() { return online_sgd(recipe(), 1e-3F, 0.1F); }
};

}  // namespace ductus
