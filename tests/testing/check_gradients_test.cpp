#include <ductus/testing/check_gradients.hpp>

#include "support/support.hpp"

namespace {

struct WrongSlope : Activation<WrongSlope> {
  static std::string name() { return "WrongSlope"; }
  template <class V>
  static V value(V x) {
    return math::tanh(x);
  }
  template <class V>
  static V slope(V y) {
    return 1.001F - y * y;
  }
};

}  // namespace

TEST_CASE("the gradient check finds a slightly wrong derivative and says where") {
  const GradientReport report = check_gradients<WrongSlope>();
  CHECK_FALSE(report.passed);
  check_has(report.where, "input[");
}

namespace checked {

/// y = x (Xᵀ X) over the whole batch, where an activation stands in the place of weights. With `Stale`, it keeps
/// the first batch's matrix on `Cpu`, as that back end once did.
template <bool Stale>
struct Gram {
  mutable std::vector<float> first;

  static std::string name() { return "Gram"; }
  static Shape setup(Shape input, Setup& /*unused*/) { return input; }

  template <class B, class T = typename B::Scalar>
  void forward(Pass<B>& pass) const {
    const Matrix<T> gram = pass.keep(0, pass.x.columns, pass.x.columns);
    pass.backend.for_each(gram.size(), kernels::Clear<T>{gram.data});
    pass.backend.project_gradient(pass.x, pass.x, gram);
    if constexpr (Stale && std::same_as<T, float>) {
      if (first.empty()) first = values_of(gram);
      std::ranges::copy(first, gram.data);
    }
    pass.backend.project(pass.x, gram, nullptr, pass.y);
  }

  template <class B, class T = typename B::Scalar>
  void backward(Pass<B>& pass) const {
    const Matrix<T> both_ways = pass.zeros(pass.x.columns, pass.x.columns);
    pass.backend.project_gradient(pass.x, pass.dy, both_ways);
    pass.backend.project_gradient(pass.dy, pass.x, both_ways);
    pass.backend.project(pass.x, both_ways, nullptr, pass.dx);
    pass.backend.project_back(pass.dy, pass.kept(0), pass.dx, true);
  }
};

/// Twice the gradient that its value has.
struct WrongLoss : FramewiseLoss {
  double operator()(const LineOutput& line) const { return FramewiseLoss::operator()(line, 2); }
};

}  // namespace checked

TEST_CASE("a layer may multiply by its own activations on Cpu") {
  const GradientReport report = check_gradients<checked::Gram<false>>();
  CHECK_MESSAGE(report.passed, report.where);
}

TEST_CASE("the gradient check finds what goes stale on Cpu from one batch to the next") {
  const GradientReport report = check_gradients<checked::Gram<true>>();
  CHECK_FALSE(report.passed);
  check_has(report.where, "batch 2, the output in reading");
}

TEST_CASE("the gradient check finds a wrong loss in a head") {
  CHECK_FALSE(check_gradients<Chain<Dense<4>, Head<checked::WrongLoss>>>().passed);
}
