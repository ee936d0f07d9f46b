// Training a network on its frames' aligned states, after pre-training its lowest sigmoid layers as RBMs.
// For a DNN, a step takes some lines and shuffles their frames into batches. Any other network gets whole lines.
#pragma once

#include <ductus/hmm/rbm.hpp>
#include <ductus/loss/framewise.hpp>
#include <ductus/train/criteria/hmm_lines.hpp>

namespace ductus::detail {

/// The lowest layer above any `Splice`, if all from there on take each frame by itself.
inline std::optional<Index> first_frame_layer(const Description& network) {
  const std::vector<Node>& nodes = network.nodes();
  const auto first = std::ranges::find_if(nodes, [](const Node& node) { return !node.spec.is("Splice"); });
  for (const Node& node : std::span(first, nodes.end())) {
    if (!node.spec.traits.framewise || std::ranges::min(node.inputs) < first - nodes.begin()) return std::nullopt;
  }
  return first - nodes.begin();
}

/// The `Dense` layers that each have a `Sigmoid`, from `first` up to the first layer that is neither, nor dropout.
inline std::vector<Index> sigmoid_layers(const Description& network, Index first) {
  const auto is = [&](Index layer, const char* kind) {
    return layer < network.size() && network.nodes()[layer].spec.is(kind);
  };
  const auto past_dropout = [&](Index layer) {
    while (is(layer, "DropoutWith")) ++layer;
    return layer;
  };
  std::vector<Index> layers;
  for (Index i = past_dropout(first); is(i, "Dense") && is(past_dropout(i + 1), "Sigmoid");
       i = past_dropout(past_dropout(i + 1) + 1))
    layers.push_back(i);
  return layers;
}

class CrossEntropyCriterion final : public AlignedCriterion {
 public:
  explicit CrossEntropyCriterion(Run& run)
      : AlignedCriterion(run), frame_layer_(first_frame_layer(run.model.network)) {}

  void prepare(const Enough& enough) override {
    AlignedCriterion::prepare(enough);
    std::vector<double> counts(run_.learner.network->classes());
    for (const Index line : order_.of(0)) {
      for (const int state : states_[line]) ++counts[state];
    }
    present(run_.model.hmms).set_priors(counts);
    if (!run_.plan.resumed && !run_.plan.adapting && recipe_.pretraining > 0) pretrain(enough);
  }

  Learned step(const std::function<float()>& rate, const Enough& /*enough*/) override {
    return frame_layer_ ? step_on_frames(*frame_layer_, rate) : step_on_lines(rate);
  }

  /// A small set gets several epochs between validations, or the halving rule would stop it before it learns.
  bool validation_due() const override {
    const Index frames = std::ssize(states_[0]) * run_.data.training.size();
    return run_.state.position == 0 &&
           run_.state.epoch % ceil_div(100 * recipe_.batch_frames, std::max<Index>(1, frames)) == 0;
  }

  Validation validate() override {
    std::atomic<Index> wrong = 0;
    std::atomic<Index> frames = 0;
    const Validation seen = validate_with([&](Index line, Matrix<const float> log_p) {
      const std::vector<int>& states = valid_states_[line];
      const double loss = states.empty() ? 0 : FramewiseLoss()({log_p, states});
      for (Index t = 0; t < std::ssize(states); ++t) {
        wrong += std::max_element(log_p[t], log_p[t] + log_p.columns) - log_p[t] != states[t] ? 1 : 0;
      }
      frames += std::ssize(states);
      return std::pair(loss, std::ssize(states));
    });
    frame_error_ = 100 * static_cast<double>(wrong) / static_cast<double>(std::max<Index>(1, frames));
    return seen;
  }

  Verdict judge(const Validation& /*seen*/) override {
    const bool gain = frame_error_ <= run_.state.stopping.best_loss;
    if (!may_stop_early()) {
      run_.state.stopping.best_loss = std::min(run_.state.stopping.best_loss, frame_error_);
      return {gain};
    }
    const bool halves =
        recipe_.halving.observe(run_.state.stopping, frame_error_) == EarlyStopping::Advice::lower_rate;
    return {gain, halves ? 0.5 : 1, concat("frame accuracy ", fixed(100 - frame_error_, 2), "%; ")};
  }

  bool stopped() const override { return HalvingRule::stopped(run_.state.stopping); }

 private:
  static constexpr Index lines_to_shuffle = 64;
  static constexpr Index rbm_frames = 128;

  Learned step_on_frames(Index first_layer, const std::function<float()>& rate) {
    const Batch& lines = batch_of(next_lines(lines_to_shuffle));
    const std::span<const int> states = batcher_.states();
    Learned learned{lines.size(), 0, lines.pixels(), lines.pixels()};
    const Random random = stream(run_.plan.seed, Stream::augmentation, run_.state.steps);
    in_batches(lines, first_layer, recipe_.batch_frames, random,
               [&](const Batch& batch, std::span<const Index> rows) {
                 std::vector<int> labels(rows.size());
                 std::ranges::transform(rows, labels.begin(), [&](Index row) { return states[row]; });
                 learned.loss += update(batch, labels, first_layer, recipe_.batch_frames, rate);
               });
    return learned;
  }

  Learned step_on_lines(const std::function<float()>& rate) {
    const std::span<const Index> rest = next_lines(epoch_size());
    const auto frames_at = [&](Index place) { return std::ssize(states_[rest[place]]); };
    const Batch& batch = batch_of(rest.first(end_of_batch(0, std::ssize(rest), recipe_.batch_frames, frames_at)));
    return {batch.size(), update(batch, batcher_.states(), 0, batch.pixels(), rate), batch.pixels(),
            batch.pixels()};
  }

  /// Takes one step of the optimiser on the sum of the losses divided by `frames`, and returns that sum.
  double update(const Batch& batch, std::span<const int> states, Index first_layer, Index frames,
                const std::function<float()>& rate) {
    double sum = 0;
    const auto loss = [&](const Posteriors& log_p, Matrix<float> gradient) {
      sum = FramewiseLoss()({log_p.all, states, gradient}, 1 / static_cast<float>(frames));
    };
    run_.learner.network->backpropagate_frames(batch, run_.learner.optimizer->steps(), loss, first_layer);
    run_.learner.optimizer->step(rate() * static_cast<float>(run_.plan.recipe.rate_per_line ? frames : 1));
    return sum;
  }

  /// Shows `take` what `layer` is given of the `lines`, in shuffled batches, with each frame's row before that.
  void in_batches(const Batch& lines, Index layer, Index size, Random random,
                  const std::function<void(const Batch& batch, std::span<const Index> rows)>& take) {
    const Matrix<const float> input = run_.learner.network->input_of(layer, lines);
    frames_.assign(input.data, input.data + input.size());
    std::vector<Index> order(input.rows);
    draw_order(order, random);
    Batch batch(input.columns);
    for (Index first = 0; first < input.rows; first += size) {
      const std::span<const Index> rows = std::span(order).subspan(first, std::min(size, input.rows - first));
      batch.clear();
      batch.add({std::ssize(rows), 1}, {}, 0);
      float* to = batch.values(0).data();
      for (const Index row : rows) to = std::copy_n(&frames_[row * input.columns], input.columns, to);
      take(batch, rows);
    }
  }

  /// From the bottom up. Under a limit in minutes, it gets a fifth of the time.
  void pretrain(const Enough& enough) {
    const std::vector<Index> dense = sigmoid_layers(run_.model.network, frame_layer_.value_or(0));
    const double minutes = run_.state.minute_limit;
    for (const Index layer : dense) {
      const Stopwatch watch;
      pretrain_layer(layer, layer == dense.front(), [&] {
        return enough() || (minutes > 0 && watch.seconds() * static_cast<double>(dense.size()) > 12 * minutes);
      });
    }
  }

  void pretrain_layer(Index layer, bool lowest, const Enough& enough) {
    const std::vector<ParameterInfo>& entries = run_.learner.network->parameters().entries();
    const auto w = std::ranges::find(entries, concat(layer, ".W"), &ParameterInfo::name);
    const auto b = w + 1;
    Rbm rbm(w->rows, w->columns, lowest, stream(run_.plan.seed, Stream::weights, 3, layer),
            run_.learner.network->pool());
    double error = 0;
    for (Index done = 0, next = 0; done < recipe_.pretraining && !enough(); next += lines_to_shuffle) {
      if (next >= run_.data.training.size()) next = 0;
      // Negative epochs give orders that training proper never takes.
      const std::span<const Index> rest = order_.of(-1 - layer).subspan(next);
      in_batches(batch_of(rest.first(std::min(lines_to_shuffle, std::ssize(rest)))), layer, rbm_frames,
                 stream(run_.plan.seed, Stream::order, -1 - layer, done),
                 [&](const Batch& batch, std::span<const Index> rows) {
                   if (done == 0 || 2 * std::ssize(rows) > rbm_frames)
                     error += 0.02 * (rbm.learn(frames_in(batch, 0)) - error);
                   done += std::ssize(rows);
                 });
    }
    if (!all_finite(rbm.weights()))
      return run_.note(concat("pre-training layer ", layer, " diverged, so it keeps its random weights"));
    run_.note(concat("pre-trained layer ", layer, " to a reconstruction error of ", error));
    std::vector<float> weights = run_.learner.network->weights();
    std::ranges::copy(rbm.weights(), weights.begin() + w->offset);
    std::ranges::copy(rbm.hidden_bias(), weights.begin() + b->offset);
    run_.learner.best = weights;
    run_.learner.start_from(weights);
  }

  const HmmRecipe& recipe_ = present(run_.plan.recipe.hmm);
  std::optional<Index> frame_layer_;
  std::vector<float> frames_;
  double frame_error_ = 100;  ///< in per cent, at the latest validation
};

}  // namespace ductus::detail
