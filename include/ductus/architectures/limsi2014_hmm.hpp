// The GMM-HMM and the DNN-HMMs of Bluche, Ney and Kermorvant 2014.
//
//   GMM   Baum-Welch from a flat start. After eight iterations, and then every four, the mixtures double, as far as
//         a state has 100 frames for each Gaussian. It ends after two sizes without a lower validation CER.
//   DNN   The aligner gives each frame its state, and the states their priors. Each sigmoid layer is pre-trained as
//         an RBM on 400,000 frames, and then all by cross-entropy. Once an epoch gains less than 0.01 points of
//         frame accuracy, the rate is halved after each, until one gains nothing.
//   sMBR  The DNN realigns the lines, and a step lowers the expected number of wrong states in a line's lattice,
//         plus a twentieth of the cross-entropy. It ends after an epoch without a lower validation loss. A state is
//         right if it is of the right character, since the paper's count of exact states mostly teaches timing.
#pragma once

#include <ductus/architectures/limsi2014.hpp>
#include <ductus/layers/mixtures.hpp>
#include <ductus/layers/splice.hpp>

namespace ductus {
namespace detail {

/// A character needs a frame for each of its six states, so the writing is not narrowed.
template <Features Input>
FrontEnd limsi_hmm_front_end() {
  FrontEnd front_end = Limsi2014<Input>::recipe().front_end;
  front_end.squeeze = 1;
  return front_end;
}

template <Features Input>
struct LimsiDnnRecipes {
  static Recipe recipe() {
    return {.front_end = limsi_hmm_front_end<Input>(),
            .optimizer = {.method = Method::adamw, .weight_decay = 0.02F, .clip = 0, .averaging = 0.999F},
            .schedule = {.rate = 0.002F},
            .augment = 0,
            .hmm = HmmRecipe{.objective = HmmObjective::cross_entropy}};
  }
  static Recipe paper_recipe() {
    Recipe paper = online_sgd(recipe(), 0.008F, 0);
    paper.dropout = {};
    paper.loss_rule = {};
    paper.hmm = {.objective = HmmObjective::cross_entropy,
                 .batch_frames = 256,
                 .smbr_exact_states = true,
                 .smbr_smoothing = 0};
    return paper;
  }
};

/// Muon needs no pre-training, and large batches pay for its steps. With distortions, the frame accuracy is too
/// noisy for the paper's halving rule, and sMBR finds errors to learn from in lines that the DNN already knows.
template <Features Input>
struct ReluDnnRecipe {
  static Recipe recipe() {
    Recipe modern = LimsiDnnRecipes<Input>::recipe();
    modern.optimizer.method = Method::muon;
    modern.schedule.rate = 0.003F;
    modern.augment = 0.7F;
    modern.hmm = {.objective = HmmObjective::cross_entropy,
                  .pretraining = 0,
                  .batch_frames = 4096,
                  .smbr_lines = 16,
                  .smbr_rate = 0.001F,
                  .runs_to_limit = true,
                  .distorts = true};
    return modern;
  }
};

template <int Units>
using TwoSigmoids = Chain<Dense<Units>, Sigmoid, Dense<Units>, Sigmoid>;

template <int Units>
using FourRelus = Chain<Dense<Units>, Relu, Dense<Units>, Relu, Dense<Units>, Relu, Dense<Units>, Relu>;

}  // namespace detail

/// The GMM-HMM of the LIMSI system, which also aligns the lines for its DNNs.
template <int Gaussians = 64>
struct Limsi2014Gmm : Chain<Mixtures<Gaussians>> {
  static Recipe recipe() {
    return {.front_end = detail::limsi_hmm_front_end<Features::handcrafted>(),
            .augment = 0,
            .patience = 2,
            .hmm = HmmRecipe()};
  }
};

/// The paper's layers have 1,024 units, which take about four times as long to train.
template <int Units = 512>
struct Limsi2014Dnn : Chain<Splice<9>, detail::TwoSigmoids<Units>, detail::TwoSigmoids<Units>, Classes>,
                      detail::LimsiDnnRecipes<Features::handcrafted> {};

/// The DNN-HMM of the LIMSI system that reads pixels.
template <int Units = 384>
struct Limsi2014PixelDnn
    : Chain<detail::TwoSigmoids<Units>, detail::TwoSigmoids<Units>, detail::TwoSigmoids<Units>, Classes>,
      detail::LimsiDnnRecipes<Features::pixels> {};

/// LIMSI's DNN on features with rectifiers, Muon and distortions, which reads far better than the paper's.
template <int Units = 512, int Context = 12>
struct ReluDnn : Chain<Splice<Context>, detail::FourRelus<Units>, Classes>,
                 detail::ReluDnnRecipe<Features::handcrafted> {};

/// The same on pixels.
template <int Units = 512>
struct PixelReluDnn : Chain<detail::FourRelus<Units>, Classes>, detail::ReluDnnRecipe<Features::pixels> {};

}  // namespace ductus
