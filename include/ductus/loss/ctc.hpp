// The CTC loss of a batch on any back end, and of one line for users with their own network.
#pragma once

#include <ductus/backend/cpu/cpu.hpp>
#include <ductus/loss/loss.hpp>

namespace ductus {

/// The class of the CTC blank in every network.
inline constexpr int blank_class = 0;

/// The fewest frames that can spell `labels`: one each, and a blank between equal neighbours.
inline Index frames_needed(std::span<const int> labels) {
  Index frames = std::ssize(labels);
  for (Index i = 1; i < std::ssize(labels); ++i) frames += labels[i] == labels[i - 1] ? 1 : 0;
  return frames;
}

namespace detail {

class CtcBatch {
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
  template <class B>
  void stage(B& backend) {
    staged_lines_ = backend.stage(std::span<const kernels::CtcLine>(lines_));
    staged_labels_ = backend.stage(std::span<const int>(labels_));
  }

  /// Fills `gradient` with `scale` times the gradient of the summed losses.
  template <class B, class T = typename B::Scalar>
  void run(B& backend, Arena& arena, std::type_identity_t<Matrix<const T>> logits, Matrix<T> gradient,
           std::type_identity_t<T> scale, CtcResult* losses) const {
    const Matrix<T> log_p(arena.take<T>(logits.size()), logits.rows, logits.columns);
    backend.for_each_team(logits.rows, kernels::LogSoftmax<T>{logits, log_p});
    backend.for_each_team(std::ssize(lines_),
                          kernels::Ctc<T>{staged_lines_, staged_labels_, blank_, log_p, gradient, scale,
                                          arena.take<T>(work_size_), losses, largest_work_});
  }

 private:
  Index classes_ = 0;
  int blank_ = 0;
  Index frames_ = 0;
  Index work_size_ = 0;
  Index largest_work_ = 0;
  std::vector<kernels::CtcLine> lines_;
  std::vector<int> labels_;
  const kernels::CtcLine* staged_lines_ = nullptr;
  const int* staged_labels_ = nullptr;
};

}  // namespace detail

/// Connectionist temporal classification (Graves et al. 2006), with the blank as class 0. It is every model's loss
/// unless another is named.
class CtcLoss {
 public:
  static constexpr LossTarget target = LossTarget::text;

  static std::string name() { return "CtcLoss"; }

  template <class B>
  [[gnu::noinline]] void prepare(LossPass<B>& pass) {
    lines_.clear(pass.logits.columns, blank_class);
    for (Index i = 0; i < pass.batch.size(); ++i)
      lines_.add(pass.logits.layout.lines[i].width, pass.batch.labels(i));
    lines_.stage(pass.backend);
  }

  template <class B>
  [[gnu::noinline]] void evaluate(LossPass<B>& pass) const {
    lines_.run(pass.backend, *pass.arena, pass.logits, pass.gradient, pass.scale, pass.losses);
  }

 private:
  detail::CtcBatch lines_;
};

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
  detail::CtcBatch loss;
  loss.clear(classes, blank);
  loss.add(frames, labels);
  loss.stage(backend);
  auto* const result = arena.take<CtcResult>(1);
  const Matrix<T> gradient(arena.take<T>(frames * classes), frames, classes);
  loss.run(backend, arena, {backend.stage(std::span(logits.data(), logits.size())), frames, classes}, gradient, 1,
           result);
  CtcResult found;
  backend.download(result, std::span(&found, 1));
  CtcOutput<T> output{found, xt::xtensor<T, 2>(logits.shape())};
  backend.download(gradient.data, std::span(output.gradient.data(), output.gradient.size()));
  return output;
}

}  // namespace ductus
