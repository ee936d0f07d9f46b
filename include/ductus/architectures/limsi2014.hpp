// The recurrent networks of Bluche, Ney and Kermorvant 2014: "The LIMSI handwriting recognition system for the
// HTRtS 2014 contest".
//
// The code of its sections:
//
//   III A, B  front_end/detail/steps.hpp, front_end/detail/handcrafted.hpp
//   III C     hmm/hmms.hpp, text/tokenizer.hpp
//   III D     hmm/gmm.hpp, train/criteria/likelihood.hpp
//   III E     hmm/rbm.hpp, train/criteria/cross_entropy.hpp, hmm/smbr.hpp
//   III G     lm/hyphenation.hpp, text/detail/broken_words.hpp
//   III H     decode/wfst/hmm_graph.hpp, decode/combine/rover.hpp, decode/combine/mbr.hpp
#pragma once

#include <ductus/architectures/paper_recipe.hpp>
#include <ductus/layers/activation.hpp>
#include <ductus/layers/lstm.hpp>

namespace ductus {

// clang-format off
/// The four BLSTM layers of the LIMSI system, on handcrafted features or on pixels.
template <Features Input = Features::handcrafted>
struct Limsi2014 : Chain<Blstm<200, After>, Dense<200>, Tanh,
                         Blstm<200, After>, Dense<200>, Tanh,
                         Blstm<200, After>, Dense<200>, Tanh,
                         Blstm<200, After>, Classes> {
  // clang-format on
  static Recipe recipe() {
    const SlidingWindow window{
        .features = Input, .width = Input == Features::handcrafted ? 3 : 57, .rescaled = {25, 32}};
    return {.front_end = {.height = 72,
                          .reach = 4.2F,
                          .squeeze = 1.5F,
                          .steps = Steps{.stretch = true, .padding = 20},
                          .window = window},
            .batch_pixels = 300'000,
            .augment = 0.7F,
            .dropout = {{"", 0.1F}},
            .first_blank = 6,
            .fewest_batches = 8,
            .window_focus = 0.1F};
  }
  static Recipe paper_recipe() { return online_sgd(recipe(), 1e-3F, 0.1F); }
};

}  // namespace ductus
