// Where a run stands, and the files that it writes: the best model, the checkpoint and the curves.
#pragma once

#include <ductus/io/model_file.hpp>
#include <ductus/train/curves.hpp>
#include <ductus/train/options.hpp>

namespace ductus::detail {

/// With the weights and the optimiser's state, this decides every later step.
struct RunState {
  Index epoch = 0;
  Index position = 0;  ///< lines done in this epoch
  Index steps = 0;
  Index validated_at = -1;  ///< the step of the latest validation
  Index divergences = 0;
  double rate_factor = 1;  ///< lowered by plateaus and divergences
  double loss = 0;
  double cer = -1;  ///< negative before the first validation
  double best_cer = -1;
  double best_epoch = 0;
  Index epoch_limit = 0;
  double minute_limit = 0;
  double seconds = 0;           ///< spent under `minute_limit`
  double training_seconds = 0;  ///< spent in the loop, over all resumptions
  EarlyStopping stopping;
  DivergenceGuard guard;

  bool limited() const { return epoch_limit > 0 || minute_limit > 0; }

  /// Calls `field(name, value)` for each.
  template <class Field>
  void fields(const Field& field) {
    field("epoch", epoch), field("position", position), field("steps", steps), field("validated_at", validated_at);
    field("divergences", divergences), field("rate_factor", rate_factor), field("loss", loss), field("cer", cer);
    field("best_cer", best_cer), field("best_epoch", best_epoch), field("epoch_limit", epoch_limit);
    field("minute_limit", minute_limit), field("seconds", seconds), field("training_seconds", training_seconds);
    field("plateau_cer", stopping.best_cer), field("plateau_loss", stopping.best_loss);
    field("stale", stopping.stale), field("plateaus", stopping.plateaus);
    field("guard_smooth", guard.smooth), field("guard_lowest", guard.lowest);
  }

  Json::Value to_json() const {
    Json::Value json;
    RunState(*this).fields([&](const char* name, auto value) { json[name] = static_cast<double>(value); });
    return json;
  }

  static RunState from_json(const Json::Value& json) {
    RunState state;
    state.fields([&]<class T>(const char* name, T& value) {
      const double number = number_field(json, name);
      const double least = std::min(0.0, static_cast<double>(value));
      if (number < least || number > (std::integral<T> ? 1e15 : 1e300)) bad_field(name);
      value = static_cast<T>(number);
    });
    return state;
  }
};

struct Checkpoint {
  RunState state;
  std::vector<float> weights;
  std::vector<float> best;
  OptimizerState optimizer;
  Curves curves;

  /// Completes `file`, which describes the network.
  void store(ModelFile& file, const ParameterTable& table) const {
    file.training["state"] = state.to_json();
    file.training["curves"] = curves.to_json();
    file.training["optimizer_steps"] = Json::Int64{optimizer.steps};
    add_tensors(file.tensors, table, weights, "weights/");
    add_tensors(file.tensors, table, best, "best/");
    add_tensors(file.tensors, table, optimizer.m, "m/");
    add_tensors(file.tensors, table, optimizer.v, "v/");
    add_tensors(file.tensors, table, optimizer.average, "average/");
  }

  static Checkpoint from(const ModelFile& file, const ParameterTable& table) {
    const auto flat = [&](std::string_view prefix) { return gather_tensors(file.tensors, table, prefix); };
    return {RunState::from_json(file.training["state"]),
            flat("weights/"),
            flat("best/"),
            {count_field(file.training, "optimizer_steps"), flat("m/"), flat("v/"), flat("average/")},
            Curves::from_json(file.training["curves"])};
  }
};

inline Path checkpoint_path(const Path& model) { return with_suffix(model, ".checkpoint"); }

/// The files that a run writes again and again. What an earlier run left there is kept as NAME.previous.
class RunFiles {
 public:
  RunFiles(Path model, bool resumed, TrainObserver& observer)
      : model_(std::move(model)), resumed_(resumed), observer_(&observer) {}

  void save_model(const ModelFile& file) { file.save(claim(model_), model_format); }
  void save_checkpoint(const ModelFile& file) { file.save(claim(checkpoint_path(model_)), checkpoint_format); }
  void save_curves(const Curves& curves) {
    write_file(claim(with_suffix(model_, ".curves.csv")), curves.csv(), Durability::process_crash);
    write_file(claim(with_suffix(model_, ".curves.svg")), curves.svg(), Durability::process_crash);
  }

 private:
  Path claim(const Path& path) {
    if (resumed_ || std::find(claimed_.begin(), claimed_.end(), path) != claimed_.end()) return path;
    if (file_exists(path)) observer_->note(keep_earlier(path));
    return claimed_.emplace_back(path);
  }

  Path model_;
  bool resumed_;
  TrainObserver* observer_;
  std::vector<Path> claimed_;
};

}  // namespace ductus::detail
