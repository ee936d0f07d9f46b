// Liu, Wang and Huo 2015: "A study on effects of implicit and explicit language model information for
// DBLSTM-CTC based handwriting recognition".
//
// The code of its sections:
//
//   II A      front_end/detail/steps.hpp, front_end/detail/pca.hpp, image/ink.hpp
//   II B      optim/schedule.hpp, train/mpi.hpp
//   II C      lm/smoothing.hpp
//   II D      decode/best_path.hpp, decode/wfst/build_graph.hpp, decode/wfst/graph_search.hpp
#pragma once

#include <ductus/architectures/paper_recipe.hpp>
#include <ductus/layers/lstm.hpp>

namespace ductus {

/// The five BLSTM layers with peepholes of Liu, Wang and Huo 2015.
struct Liu2015 : Chain<Blstm<120, Peepholes>, Blstm<120, Peepholes>, Blstm<120, Peepholes>, Blstm<120, Peepholes>,
                       Blstm<120, Peepholes>, Classes> {
  static Recipe recipe() {
    return {.front_end = {.height = 60,
                          .reach = 4.2F,
                          .steps = Steps{.level = true},
                          .window = SlidingWindow{.features = Features::cosine, .width = 30, .components = 50}},
            .batch_pixels = 320'000,
            .augment = 0.7F,
            .first_blank = 6,
            .fewest_batches = 8};
  }

  /// Mini-batches with momentum. Once the loss stalls, the rate is halved six times, to about 10⁻⁶.
  static Recipe paper_recipe() {
    Recipe paper = online_sgd(recipe(), 1e-4F, 0.1F);
    paper.optimizer.momentum = 0.9F;
    paper.batch_pixels = recipe().batch_pixels;
    paper.patience = 3;
    paper.loss_rule = LossRule{.halvings = 6, .epochs_per_halving = 2};
    return paper;
  }
};

}  // namespace ductus
