// The parts of a training run, which preparation.hpp makes and loop.hpp works on.
#pragma once

#include <ductus/architectures/architecture.hpp>
#include <ductus/core/stopwatch.hpp>
#include <ductus/data/detail/data_loader.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/train/detail/checkpoint.hpp>
#include <ductus/train/detail/confidence_level.hpp>

namespace ductus::detail {

/// What is decided before the first step.
struct RunPlan {
  Recipe recipe;
  double usual_rate = HUGE_VAL;  ///< the network's own, if it is meant for this optimiser
  Index batch_growth = 1;        ///< by which the recipe's batches have been enlarged
  std::uint64_t seed = 1;
  Path output;
  bool resumed = false;
  bool adapting = false;      ///< the first weights already read
  bool keeps_latest = false;  ///< the validation lines are too few to choose a model by
};

/// What a run learns from and is judged by.
struct RunData {
  DataSet training;
  DataSet validation;
  std::vector<std::string> text;  ///< the sentences that it was given besides the lines' own
};

/// The weights, and what changes them.
struct Learner {
  std::unique_ptr<Network> network;
  std::unique_ptr<Network> reader;  ///< takes the averaged weights for validation
  std::unique_ptr<AnyOptimizer> optimizer;
  std::vector<float> best;
  std::vector<float> start;  ///< those of the model that it adapts, if the best are to be blended with them

  /// The optimiser forgets all else.
  void start_from(const std::vector<float>& weights) const {
    network->set_weights(weights);
    optimizer->set_state(OptimizerState::at(weights));
  }
};

/// The time that counts against a limit in minutes.
struct RunClock {
  Stopwatch this_call;
  double earlier_calls = 0;

  double seconds() const { return earlier_calls + this_call.seconds(); }
};

/// The language models that join the model file once they are tuned.
struct RunLanguage {
  LanguageSetup setup;
  /// The starting model's search and calibrations, if the validation lines are too few to choose them anew.
  std::optional<LanguageSetup> inherited;
  std::optional<ConfidenceLevel> first_level;  ///< the starting model's, if the run has no true texts at all
};

/// For a DNN-HMM, the model that gives each frame its state. It is kept only until the lines are aligned.
struct Aligner {
  ModelFile model;
  std::unique_ptr<Network> network;  ///< null for a GMM
};

/// All the parts. The loop and the criteria work on the whole, and other code is given the parts that it needs.
struct Run {
  RunClock clock;
  RunPlan plan;
  ModelFile model;  ///< without tensors
  RunData data;
  Learner learner;
  RunState state;
  Curves curves;
  RunLanguage language;
  Aligner aligner;
  Note note;

  Ranks& ranks() const { return learner.network->ranks(); }
};

}  // namespace ductus::detail
