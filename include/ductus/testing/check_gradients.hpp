// Checks a layer's backward pass against finite differences, in double precision.
#pragma once

#include <ductus/backend/reference.hpp>
#include <ductus/net/detail/engine.hpp>

namespace ductus {

/// The input on which `check_gradients` tries a layer, and how close it must come.
struct GradientCheckOptions {
  Index channels = 3;
  Index height = 5;                    ///< for layers that take images
  std::vector<Index> widths{7, 1, 4};  ///< one line each
  Index classes = 4;
  std::uint64_t seed = 1;
  double tolerance = 1e-6;
};

/// What `check_gradients` found. It converts to true if the layer passed.
struct GradientReport {
  bool passed = true;
  double error = 0;   ///< the largest |analytic - numeric| / (1 + |numeric|)
  std::string where;  ///< the parameter or input with that error, and both values
  Index checked = 0;  ///< how many derivatives were compared
  explicit operator bool() const { return passed; }
};

namespace detail {

/// The checked function is a random linear combination of the outputs of a training pass.
class GradientChecker {
 public:
  GradientChecker(Engine<Reference>& engine, const GradientCheckOptions& options)
      : engine_(engine), batch_(options.channels), tolerance_(options.tolerance) {
    Random random({options.seed});
    for (const Index width : options.widths) {
      batch_.add({width, engine.input().height}, {}, static_cast<std::uint32_t>(random.next()));
      // Multiples of the step, so that a float holds the moved value exactly.
      for (float& value : batch_.values(batch_.size() - 1))
        value = static_cast<float>(std::round(random.within(1) / step) * step);
    }
    // Away from the first weights, whose zeros and ones would hide terms.
    for (const ParameterInfo& info : engine.parameters().entries()) {
      for (Index i = 0; info.role != Role::statistic && i < info.size(); ++i)
        engine.value_data()[info.offset + i] += random.within(0.3F);
    }
    mix_.resize(engine.forward(batch_, true, 0).size());
    for (double& weight : mix_) weight = random.within(1);
  }

  GradientReport run() {
    engine_.forward(batch_, true, 0);
    const double* input_gradient = engine_.backward(mix_.data(), true);
    const std::vector<double> dx(input_gradient, input_gradient + batch_.values().size());
    float* x = batch_.values(0).data();
    for (Index i = 0; i < std::ssize(dx); ++i) compare("input", i, x[i], dx[i]);
    for (const ParameterInfo& info : engine_.parameters().entries()) {
      for (Index i = 0; info.role != Role::statistic && i < info.size(); ++i) {
        compare(info.name, i, engine_.value_data()[info.offset + i], engine_.gradient_data()[info.offset + i]);
      }
    }
    return report_;
  }

 private:
  static constexpr double step = 0x1p-20;

  double objective() {
    const double* y = engine_.forward(batch_, true, 0).data;
    return std::inner_product(mix_.begin(), mix_.end(), y, 0.0);
  }

  template <class T>
  void compare(const std::string& name, Index element, T& value, double analytic) {
    const T original = value;
    value = original + static_cast<T>(step);
    const double above = objective();
    value = original - static_cast<T>(step);
    const double numeric = (above - objective()) / (2 * step);
    value = original;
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
  double tolerance_;
  std::vector<double> mix_;
  GradientReport report_;
};

}  // namespace detail

/// Compares the gradient of every parameter and input of a layer or chain, with its dropout switched on.
template <class Net>
GradientReport check_gradients(const GradientCheckOptions& options = {}) {
  const Shape input{input_form<Net> == Form::image ? options.height : 1, options.channels};
  detail::Engine<Reference> engine(typename Chain<Net>::Layers{},
                                   {input, options.classes, options.seed, std::make_shared<ThreadPool>(1)});
  return detail::GradientChecker(engine, options).run();
}

}  // namespace ductus
