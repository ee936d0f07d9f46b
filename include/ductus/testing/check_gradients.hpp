// Checks a backward pass against finite differences in double precision, and `Cpu` against `Reference`.
#pragma once

#include <ductus/backend/reference.hpp>
#include <ductus/net/model.hpp>
#include <ductus/testing/detail/checking_batch.hpp>

namespace ductus {

/// The input on which `check_gradients` tries a layer, and how close it must come.
struct GradientCheckOptions {
  Index channels = 3;
  Index height = 5;                    ///< for layers that take images
  std::vector<Index> widths{7, 1, 4};  ///< one line each
  Index classes = 4;
  std::uint64_t seed = 1;
  double tolerance = 1e-6;
  double cpu_tolerance = 1e-3;  ///< for the largest difference between the back ends, over 1 + the largest value
};

/// What `check_gradients` found. It converts to true if the layer passed.
struct GradientReport {
  bool passed = true;
  double error = 0;   ///< the largest |analytic - numeric| / (1 + |numeric|)
  std::string where;  ///< the parameter or input with that error, and both values; or where `Cpu` differs
  Index checked = 0;  ///< how many derivatives were compared
  explicit operator bool() const { return passed; }
};

namespace detail {

/// The checked function is the sum of the lines' losses in a training pass.
class GradientChecker {
 public:
  GradientChecker(Engine<Reference>& engine, Batch batch, double step, double tolerance)
      : engine_(engine), batch_(std::move(batch)), step_(step), tolerance_(tolerance) {}

  GradientReport run() {
    engine_.backpropagate(batch_, 0, true);
    const std::vector<double> dx(engine_.input_gradient(), engine_.input_gradient() + batch_.values().size());
    const std::vector<double> dw(engine_.gradient_data(), engine_.gradient_data() + engine_.parameters().size());
    float* x = batch_.values(0).data();
    for (Index i = 0; i < std::ssize(dx); ++i) compare("input", i, x[i], dx[i]);
    for (const ParameterInfo& info : engine_.parameters().entries()) {
      for (Index i = 0; info.role != Role::statistic && i < info.size(); ++i)
        compare(info.name, i, engine_.value_data()[info.offset + i], dw[info.offset + i]);
    }
    return report_;
  }

 private:
  double objective() {
    double sum = 0;
    for (const CtcResult& line : engine_.backpropagate(batch_, 0)) sum += line.loss;
    for (Index head = 0; head < std::ssize(engine_.head_weights()); ++head) {
      for (const CtcResult& line : engine_.head_losses(head)) sum += engine_.head_weights()[head] * line.loss;
    }
    return sum;
  }

  /// `of_mean` is the derivative of the lines' mean loss.
  template <class T>
  void compare(const std::string& name, Index element, T& value, double of_mean) {
    const T original = value;
    value = original + static_cast<T>(step_);
    const double above = objective();
    value = original - static_cast<T>(step_);
    const double numeric = (above - objective()) / (2 * step_);
    value = original;

    const double analytic = of_mean * static_cast<double>(batch_.size());
    const double difference = std::abs(analytic - numeric) / (1 + std::abs(numeric));
    const double error = std::isnan(difference) ? HUGE_VAL : difference;
    ++report_.checked;
    if (error <= report_.error) return;
    report_.error = error;
    report_.passed = error <= tolerance_;
    report_.where =
        concat(name, "[", element, "]: backward gives ", analytic, ", finite differences give ", numeric);
  }

  Engine<Reference>& engine_;
  Batch batch_;
  double step_;
  double tolerance_;
  GradientReport report_;
};

/// By name: the outputs in reading and in training, and the gradients.
using PassResults = std::vector<std::pair<std::string, std::vector<float>>>;

template <Backend B>
PassResults pass_results(Engine<B>& engine, const Batch& batch, Index step) {
  PassResults results;
  for (const bool training : {false, true}) {
    const auto y = engine.forward(batch, training, step);
    results.emplace_back(training ? "the output in training" : "the output in reading",
                         engine.download(y.data, y.size()));
  }
  engine.backend().for_each(engine.parameters().size(), kernels::Clear<typename B::Scalar>{engine.gradient_data()});
  engine.backpropagate(batch, step, true);
  results.emplace_back("the gradient of the input",
                       engine.download(engine.input_gradient(), std::ssize(batch.values())));
  for (const ParameterInfo& info : engine.parameters().entries())
    results.emplace_back("the gradient of " + info.name,
                         engine.download(engine.gradient_data() + info.offset, info.size()));
  return results;
}

/// Empty if they agree.
inline std::string first_difference(const PassResults& tuned, const PassResults& plain, double tolerance) {
  for (std::size_t k = 0; k < plain.size(); ++k) {
    const auto& [name, wanted] = plain[k];
    double scale = 1;
    for (const float value : wanted) scale = std::max<double>(scale, 1 + std::abs(value));
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      const bool near = std::abs(tuned[k].second[i] - wanted[i]) <= tolerance * scale;
      if (!near)
        return concat(name, ", value ", i, ": Cpu gives ", tuned[k].second[i], ", Reference gives ", wanted[i]);
    }
  }
  return "";
}

/// What a layer carries over from one batch to the next shows only in several. Some have the same sizes, and so the
/// same buffers, and some the same weights.
inline std::string compare_back_ends(Engine<Cpu>& tuned, Engine<Reference>& plain,
                                     const GradientCheckOptions& options, Random& random) {
  std::vector<Index> widths = options.widths;
  for (Index number = 1; number <= 5; ++number) {
    if (number == 4) widths.push_back(widths[0] + 20);
    if (number == 1 || number == 5) {
      move_weights(plain, random);
      tuned.set_weights(plain.weights());
    }
    const Batch batch = checking_batch(plain, widths, random);
    const std::string difference = first_difference(pass_results(tuned, batch, number),
                                                    pass_results(plain, batch, number), options.cpu_tolerance);
    if (!difference.empty()) return concat("batch ", number, ", ", difference);
  }
  return "";
}

template <class... Losses>
constexpr bool any_on_host(List<Losses...> /*unused*/) {
  return (!KernelLoss<Losses, Reference> || ...);
}

}  // namespace detail

/// Compares the gradient of every parameter and input of a layer or chain with finite differences, with its dropout
/// switched on. It then compares `Cpu` with `Reference` over several batches.
///
/// With a `Loss`, or a `Head`, that is checked too, on random targets. One that the host works out has only single
/// precision, and so gets a coarser step and a tolerance of at least 0.002.
template <class Net, Loss L = detail::RandomMix>
GradientReport check_gradients(const GradientCheckOptions& options = {}, const L& loss = {}) {
  using namespace detail;
  if (options.widths.empty()) fail("a gradient check needs at least one line");
  const typename Chain<Net>::Layers parts;
  const bool image =
      input_form<Net> == Form::image || (flow<Net>.input == Form::any && L::target == LossTarget::values);
  const Shape input{image ? options.height : 1, options.channels};
  Engine<Reference> plain(parts, {input, options.classes, options.seed, std::make_shared<ThreadPool>(1)}, loss);
  Random random({options.seed});
  move_weights(plain, random);
  const bool coarse = any_on_host(List<L>{} + head_losses_of(parts));
  GradientReport report =
      GradientChecker(plain, checking_batch(plain, options.widths, random), coarse ? 0x1p-8 : finest_step,
                      coarse ? std::max(options.tolerance, 2e-3) : options.tolerance)
          .run();
  if (!report) return report;
  Engine<Cpu> tuned(parts, {input, options.classes, options.seed, std::make_shared<ThreadPool>(2)}, loss);
  if (std::string difference = compare_back_ends(tuned, plain, options, random); !difference.empty()) {
    report.passed = false;
    report.where = std::move(difference);
  }
  return report;
}

}  // namespace ductus
