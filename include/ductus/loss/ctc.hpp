// The CTC loss of a batch on any back end, and of one line for users with their own network.
#pragma once

#include <ductus/backend/cpu/cpu.hpp>
#include <ductus/core/batch.hpp>
#include <ductus/kernels/ctc.hpp>

namespace ductus {

/// The fewest frames that can spell `labels`: one each, and a blank between equal neighbours.
inline Index frames_needed(std::span<const int> labels) {
  Index frames = std::ssize(labels);
  for (Index i = 1; i < std::ssize(labels); ++i) frames += labels[i] == labels[i - 1] ? 1 : 0;
  return frames;
}

namespace detail {

template <Backend B>
class CtcLoss {
  using T = typename B::Scalar;

 public:
  /// Starts a batch of lines with `classes` classes.
  void clear(Index classes, int blank) {
    if (blank < 0 || blank >= classes) fail("the blank is class ", blank, ", but there are ", classes, " classes");
    classes_ = classes;
    blank_ = blank;
    lines_.clear();
    labels_.clear();
    frames_ = work_size_ = largest_work_ = 0;
  }

  void add(Index frames, std::span<const int> labels) {
    for (const int label : labels) {
      if (label == blank_) fail("a text holds label ", label, ", which is the blank");
      if (label < 0 || label >= classes_)
        fail("a text holds label ", label, ", but there are ", classes_, " classes");
    }
    lines_.push_back({frames_, frames, std::ssize(labels_), std::ssize(labels), work_size_});
    labels_.insert(labels_.end(), labels.begin(), labels.end());
    frames_ += frames;
    work_size_ += lines_.back().work_size();
    largest_work_ = std::max(largest_work_, lines_.back().work_size());
  }

  /// Follows the last `add`.
  void stage(B& backend) {
    staged_lines_ = backend.stage(std::span<const kernels::CtcLine>(lines_));
    staged_labels_ = backend.stage(std::span<const int>(labels_));
  }

  /// Fills `gradient` with `scale` times the gradient of the summed losses.
  void run(B& backend, Arena& arena, Matrix<const T> logits, Matrix<T> gradient, T scale) {
    const Matrix<T> log_p(arena.take<T>(logits.size()), logits.rows, logits.columns);
    pending_ = arena.take<CtcResult>(std::ssize(lines_));
    backend.for_each_team(logits.rows, kernels::LogSoftmax<T>{logits, log_p});
    backend.for_each_team(std::ssize(lines_),
                          kernels::Ctc<T>{staged_lines_, staged_labels_, blank_, log_p, gradient, scale,
                                          arena.take<T>(work_size_), pending_, largest_work_});
    if constexpr (requires { backend.start_download(pending_, 1); })
      backend.start_download(pending_, std::ssize(lines_));
  }

  /// Waits for `run`, though perhaps not for what was queued after it.
  std::span<const CtcResult> results(B& backend) {
    results_.resize(lines_.size());
    backend.download(pending_, std::span(results_));
    return results_;
  }

 private:
  Index classes_ = 0;
  int blank_ = 0;
  Index frames_ = 0;
  Index work_size_ = 0;
  Index largest_work_ = 0;
  std::vector<kernels::CtcLine> lines_;
  std::vector<int> labels_;
  std::vector<CtcResult> results_;
  const kernels::CtcLine* staged_lines_ = nullptr;
  const int* staged_labels_ = nullptr;
  CtcResult* pending_ = nullptr;
};

}  // namespace detail

/// The CTC loss of one line, with its gradient.
template <class T>
struct CtcOutput : CtcResult {
  xt::xtensor<T, 2> gradient;  ///< of the loss with respect to the logits; zero when impossible
};

/// The loss of `labels` under the softmax of `logits` [frames, classes].
template <Backend B = Cpu>
CtcOutput<typename B::Scalar> ctc_loss(const xt::xtensor<typename B::Scalar, 2>& logits,
                                       std::span<const int> labels, int blank = 0) {
  using T = typename B::Scalar;
  const auto frames = static_cast<Index>(logits.shape(0));
  const auto classes = static_cast<Index>(logits.shape(1));
  ThreadPool pool(1);
  B backend(pool);
  detail::Arena arena(B::allocate);
  detail::CtcLoss<B> loss;
  loss.clear(classes, blank);
  loss.add(frames, labels);
  loss.stage(backend);
  const Matrix<T> gradient(arena.take<T>(frames * classes), frames, classes);
  loss.run(backend, arena, {backend.stage(std::span(logits.data(), logits.size())), frames, classes}, gradient, 1);
  CtcOutput<T> output{loss.results(backend)[0], xt::xtensor<T, 2>(logits.shape())};
  backend.download(gradient.data, std::span(output.gradient.data(), output.gradient.size()));
  return output;
}

}  // namespace ductus
