// `Network`: a model with its layer types and back end erased, so that training and reading compile once.
#pragma once

#include <ductus/core/batch.hpp>
#include <ductus/core/cpu_check.hpp>
#include <ductus/core/parameters.hpp>
#include <ductus/core/precision.hpp>
#include <ductus/core/ranks.hpp>
#include <ductus/core/thread_pool.hpp>
#include <ductus/dropout/detail/choice.hpp>
#include <ductus/kernels/ctc.hpp>
#include <memory>

namespace ductus {

/// The class of the CTC blank in every network.
inline constexpr int blank_class = 0;

/// The sizes that a network's type leaves open, and where it computes.
struct ModelOptions {
  Shape input;                         ///< the height (1 for sequences, 0 if it varies) and channels of the lines
  Index classes = 2;                   ///< the blank included
  std::uint64_t seed = 1;              ///< for the first weights and the dropout masks
  std::shared_ptr<ThreadPool> pool{};  ///< if null, the model makes its own with all available CPUs
  Precision precision = Precision::fp32;  ///< a back end that has no other ignores it
  /// If there are several, each trains on its part of a batch, and all come to the gradient of the whole.
  std::shared_ptr<Ranks> ranks{};
  int device =
      -1;  ///< the GPU's number; by default that of the rank on its machine, or else the thread's current one
};

/// The logarithms of the class probabilities for a batch, on the host. Valid until the network's next call.
struct Posteriors {
  std::span<const Line> lines;
  Matrix<const float> all;

  /// [frames, classes]
  Matrix<const float> operator[](Index line) const { return all.middle_rows(lines[line].first, lines[line].width); }
};

namespace detail {

inline xt::xtensor<float, 2> to_array(Matrix<const float> matrix) {
  auto array = xt::xtensor<float, 2>::from_shape(
      {static_cast<std::size_t>(matrix.rows), static_cast<std::size_t>(matrix.columns)});
  std::copy_n(matrix.data, matrix.size(), array.data());
  return array;
}

}  // namespace detail

/// One thread at a time may use a network.
class Network {
 public:
  virtual ~Network() = default;
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;

  /// The height and the channels of the lines that it takes.
  Shape input() const { return options_.input; }
  /// The number of classes, with the blank.
  Index classes() const { return options_.classes; }
  /// Its threads.
  ThreadPool& pool() const { return *options_.pool; }
  /// The processes that share its training.
  Ranks& ranks() const { return *options_.ranks; }
  /// The number of frames that a line of this size gives.
  virtual Index frames(Extent line) const = 0;

  /// The names, sizes and places of its parameters.
  const ParameterTable& parameters() const { return parameters_; }
  /// All parameters, laid out as `parameters()` says.
  virtual std::vector<float> weights() = 0;
  /// Replaces all parameters. It throws an `Error` if their number differs.
  virtual void set_weights(std::span<const float> weights) = 0;
  /// What `backpropagate` has added up since the last optimiser step, in the same layout.
  virtual std::vector<float> gradients() = 0;

  /// Its dropout rules, with their present rates.
  const std::vector<DropoutRule>& dropout() const { return rules_; }
  /// Sets the rate of the rule "LAYER.POLICY", of all rules of the policy "POLICY", or, for "", of all rules.
  void set_dropout(std::string_view name, float rate) {
    if (rate < 0 || rate >= 1 || std::isnan(rate))
      detail::fail("a dropout rate must be at least 0 and below 1, not ", rate);
    std::string known;
    bool found = false;
    for (DropoutRule& rule : rules_) {
      known += " " + rule.name;
      if (!name.empty() && rule.name != name && rule.name.substr(rule.name.find('.') + 1) != name) continue;
      rule.rate = rate;
      found = true;
    }
    if (!found && !name.empty())
      detail::fail("the network has no dropout '", name, "'; it has", known.empty() ? " none" : known);
  }

  /// Switches off all rules but the named ones. "before,none,before+after" speaks of three layers with dropout,
  /// from the lowest; a single entry speaks of all; and "" changes nothing.
  void place_dropout(std::string_view placement) { detail::place(rules_, placement); }

  /// The log-probabilities of each line, as in reading. It throws an `Error` for a line that does not fit
  /// `input()`.
  virtual Posteriors predict(const Batch& batch) = 0;

  /// For each of the pool's threads, a network that predicts with these weights on that thread alone. They may
  /// run at once, until the weights change. Empty if the back end is better served by one batch at a time.
  virtual std::vector<Network*> readers() { return {}; }

  /// A network that predicts with these weights on one thread, also while this one does, until `weights_version`
  /// changes. It must not outlive this one. Null if the back end cannot share its weights.
  virtual std::unique_ptr<Network> fork() const { return nullptr; }
  /// A number that changes whenever the weights do.
  virtual Index weights_version() const { return 0; }

  /// How many threads' worth of lines keep the back end busy in reading.
  virtual Index reading_width() const { return pool().size(); }

  /// `predict` for one line, as an array [frames, classes].
  xt::xtensor<float, 2> log_posteriors(const xt::xtensor<float, 2>& sequence) {
    Batch batch(input().channels);
    batch.add_sequence(sequence);
    return detail::to_array(predict(batch).all);
  }
  xt::xtensor<float, 2> log_posteriors(const xt::xtensor<float, 3>& image) {
    Batch batch(input().channels);
    batch.add_image(image);
    return detail::to_array(predict(batch).all);
  }

  /// Adds the gradient of the batch's mean CTC loss, and returns each line's loss. `step` keys the masks.
  /// With several ranks, each gives at least one line, and the optimiser's step adds up their gradients.
  virtual std::span<const CtcResult> backpropagate(const Batch& batch, Index step) = 0;

  /// Is shown a batch's log-probabilities, and fills the gradient of a loss for the logits, which starts as zeros.
  using FrameLoss = std::function<void(const Posteriors& log_p, Matrix<float> gradient)>;
  /// Adds the gradient of a loss that the host works out. `batch` is the input of the layer `first_layer`.
  virtual void backpropagate_frames(const Batch& batch, Index step, const FrameLoss& loss, Index first_layer) = 0;
  /// What the layer `layer` is given in reading: [pixels, channels]. Valid until the network's next call.
  virtual Matrix<const float> input_of(Index layer, const Batch& batch) = 0;

 protected:
  explicit Network(ModelOptions options) : options_(std::move(options)) {
    check_cpu();
    if (options_.input.height < 0 || options_.input.channels < 1)
      detail::fail("a model's input needs at least one channel");
    if (options_.classes < 1) detail::fail("a model needs at least one class, the blank");
    if (!options_.pool) options_.pool = std::make_shared<ThreadPool>();
    if (!options_.ranks) options_.ranks = std::make_shared<Ranks>();
  }

  ModelOptions options_;
  ParameterTable parameters_;
  std::vector<DropoutRule> rules_;
};

}  // namespace ductus
