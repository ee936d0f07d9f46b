// What a training run is given, and what it tells. It lies below train/, since released programs also get it
// through the headers of the architectures and the recogniser.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/optim/recipe.hpp>
#include <ductus/sys/path.hpp>
#include <ductus/text/replacement.hpp>

namespace ductus {

/// What `train` is told. Only `data` and `output` are needed.
struct TrainOptions {
  std::vector<Path> data{};   ///< as `find_lines` takes them
  std::vector<Path> valid{};  ///< if empty, a tenth of `data` is held out, up to 500 lines
  Path output{};              ///< the best model; the checkpoint is OUTPUT.checkpoint
  Path from{};                ///< a model to take the alphabet, the front end and all layers that fit from
  bool resume = false;
  double minutes = 0;  ///< for the whole call. With no limit in minutes or epochs, it stops early.
  Index epochs = 0;
  std::optional<std::uint64_t> seed{};  ///< 1, or the checkpoint's
  int threads = 0;                      ///< 0 for all available CPUs
  /// In place of the network's own, which a run with `from` takes through `for_fine_tuning`. If the network
  /// reads sequences and this one's front end is the default, the network's own front end stays.
  std::optional<Recipe> recipe{};
  float scan_dpi = 0;          ///< of the images, for a front end that scales to a resolution; 0 keeps its own
  bool language_model = true;  ///< whether a model of characters is built, tuned and stored at the end
  std::vector<Path> text{};    ///< for that, besides the lines' own; as `read_sentences` takes it
  std::vector<Path> images{};  ///< as in `FindOptions`
  std::optional<TextDirection> direction{};  ///< the lines' base direction; by default that of most letters
  /// For each of `data`, its share of an epoch's lines. If empty, each line comes once.
  std::vector<double> shares{};
  Path align_with{};  ///< for a DNN-HMM: the model that gives each frame its state; by default `from`
  /// Of the training passes. Validation reads as `Recognizer` does by default, or in fp32 if this is.
  Precision precision = Precision::fastest;
  std::shared_ptr<Ranks> ranks{};  ///< that all make this call, to share each step; the first writes the files
  int device = -1;                 ///< as in `ModelOptions`
  std::string encoding{};          ///< as in `FindOptions`
  Index most_lines = 0;  ///< takes so many of the lines of `data`; 0 for all. A smaller choice lies within a larger
  /// Made in turn in all texts, those of `valid` and `text` too, to bring several corpora to one convention.
  std::vector<Replacement> replacements{};
  /// Whether `data` needs no texts, and the model of `from` learns from its own surer readings of them.
  bool self_train = false;
};

/// Where a training run stands.
struct TrainProgress {
  double epochs = 0;
  Index steps = 0;
  double loss = 0;                   ///< per character or HMM frame, over recent steps
  std::optional<double> cer{};       ///< at the latest validation, in per cent
  std::optional<double> best_cer{};  ///< that of the model in the output file
  double lines_per_second = 0;       ///< with distortion and the optimiser, without validation
  std::optional<double> seconds_left{};
  std::optional<double> valid_loss{};  ///< likewise, at the latest validation
};

/// How a training run ended.
struct TrainResult : TrainProgress {
  Index skipped = 0;  ///< the inputs that were left out for a fault
  bool interrupted = false;
  std::optional<double> cer_with_language_model{};  ///< on up to 1,000 validation lines; `best_cer` is without
};

/// Hears from a run, on the thread that started it. The default passes problems and notes to the message
/// handler; see `set_message_handler`.
class TrainObserver {
 public:
  virtual ~TrainObserver() = default;
  /// An input is left out.
  virtual void skipped(const std::string& message) { note("skipped " + message); }
  /// There is a doubt about an input that is still used.
  virtual void warned(const std::string& message) { note("warning: " + message); }
  /// Anything else that a user would want to know.
  virtual void note(const std::string& message) { detail::say(message); }
  /// A step is done.
  virtual void stepped(const TrainProgress& /*progress*/) {}
  /// A validation is done.
  virtual void validated(const TrainProgress& /*progress*/) {}
  /// True makes the run save a checkpoint and return.
  virtual bool interrupts() { return false; }
};

}  // namespace ductus
