// Where a run stands, and the files that it writes: the best model, the checkpoint and the curves.
//
// A checkpoint has a model's metadata but for `search` and `confidence`. Its `training` also holds
// `optimizer_steps`, `curves` and `state`: the place in the data, the limits, and what early stopping and the
// divergence guard have seen. Each tensor is there five times: the latest under `weights/`, their running average
// under `average/`, that at the best validation under `best/`, and the optimiser's moments under `m/` and `v/`. No
// generator's state is stored, since the order, the distortions and the masks follow from the seed and the
// counters.
#pragma once

#include <ductus/model/detail/model_file.hpp>
#include <ductus/optim/train_options.hpp>
#include <ductus/sys/detail/output.hpp>
#include <ductus/train/detail/curves.hpp>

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
    field("epoch", epoch);
    field("position", position);
    field("steps", steps);
    field("validated_at", validated_at);
    field("divergences", divergences);
    field("rate_factor", rate_factor);
    field("loss", loss);
    field("cer", cer);
    field("best_cer", best_cer);
    field("best_epoch", best_epoch);
    field("epoch_limit", epoch_limit);
    field("minute_limit", minute_limit);
    field("seconds", seconds);
    field("training_seconds", training_seconds);
    field("plateau_cer", stopping.best_cer);
    field("plateau_loss", stopping.best_loss);
    field("stale", stopping.stale);
    field("plateaus", stopping.plateaus);
    field("guard_smooth", guard.smooth);
    field("guard_lowest", guard.lowest);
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

/// The files that a run writes again and again. Whatever else is found in their places is kept first.
class RunFiles {
 public:
  RunFiles(const Path& model, const Note& tell)
      : model_(model, tell),
        checkpoint_(checkpoint_path(model), tell),
        table_(with_suffix(model, ".curves.csv"), tell),
        chart_(with_suffix(model, ".curves.svg"), tell),
        name_(model) {}

  /// A resumed run owns its checkpoint, and the other files as it left them when it was stopped. A model that has
  /// been finished or tuned since is no longer that.
  void resume(const ModelFile& best, const Curves& curves) {
    model_.adopt(best.encode());
    checkpoint_.adopt(read_file(checkpoint_path(name_), model_limit));
    table_.adopt(curves.csv());
    chart_.adopt(curves.svg());
  }

  void save_model(const ModelFile& file) { model_.write(encoded(file, model_format)); }
  void save_checkpoint(const ModelFile& file) { checkpoint_.write(encoded(file, checkpoint_format)); }
  void save_curves(const Curves& curves) {
    table_.write(curves.csv(), Durability::process_crash);
    chart_.write(curves.svg(), Durability::process_crash);
  }

 private:
  std::string encoded(const ModelFile& file, FileFormat format) const {
    return naming(name_.string(), [&] { return file.encode(format); });
  }

  OutputFile model_;
  OutputFile checkpoint_;
  OutputFile table_;
  OutputFile chart_;
  Path name_;
};

}  // namespace ductus::detail
