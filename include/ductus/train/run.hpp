// What train.hpp prepares and loop.hpp carries out.
#pragma once

#include <chrono>
#include <ductus/train/architecture.hpp>
#include <ductus/train/checkpoint.hpp>
#include <ductus/train/data_loader.hpp>

namespace ductus::detail {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// All that a run needs, loaded and checked.
struct Run {
  Stopwatch clock;
  double earlier_seconds = 0;  ///< what earlier calls spent of the limit in minutes
  Recipe recipe;
  double usual_rate = HUGE_VAL;  ///< the network's own, if it is meant for this optimiser
  Index batch_growth = 1;        ///< by which the recipe's batches have been enlarged
  std::uint64_t seed = 1;
  Path output;
  bool resumed = false;
  bool adapting = false;      ///< the first weights already read
  bool keeps_latest = false;  ///< the validation lines are too few to choose a model by
  ModelFile description;      ///< without tensors
  std::unique_ptr<Network> network;
  std::unique_ptr<Network> reader;  ///< takes the averaged weights for validation
  std::unique_ptr<AnyOptimizer> optimizer;
  DataSet training;
  DataSet validation;
  std::vector<std::string> text;  ///< the sentences that it was given besides the lines' own
  RunState state;
  std::vector<float> best;
  Curves curves;
  LanguageSetup language;  ///< joins the model file once it is tuned
  /// The starting model's search and calibrations, if the validation lines are too few to choose them anew.
  std::optional<LanguageSetup> inherited;
  ModelFile aligner;                  ///< for a DNN-HMM, until the lines are aligned
  std::unique_ptr<Network> aligning;  ///< its network, unless it is a GMM
  Note note;

  double seconds() const { return earlier_seconds + clock.seconds(); }
  Ranks& ranks() const { return network->ranks(); }

  /// The optimiser forgets all else.
  void start_from(const std::vector<float>& weights) const {
    network->set_weights(weights);
    optimizer->set_state(OptimizerState::at(weights));
  }
};

}  // namespace ductus::detail
