#include "support/support.hpp"

namespace {

/// One weight and one bias, with gradients that the test sets.
struct TwoNumbers {
  Model<Chain<Classes>> model{{{1, 1}, 1, 1, threads(1)}};
  Index bias = model.parameters().end_of(Role::readout);

  TwoNumbers() { model.value_data()[0] = model.value_data()[bias] = 1; }
  void step(AnyOptimizer& optimizer, float for_weight, float for_bias) {
    model.gradient_data()[0] = for_weight;
    model.gradient_data()[bias] = for_bias;
    optimizer.step(0.1F);
  }
};

}  // namespace

TEST_CASE("AdamW follows its paper and spares biases the decay") {
  TwoNumbers net;
  Optimizer optimizer(net.model, {.method = Method::adamw, .weight_decay = 0.5F, .clip = 0});
  double w = 1, b = 1, m = 0, v = 0, t = 0;
  for (const float g : {2.F, -1.F, 30.F}) {
    net.step(optimizer, g, g);
    ++t;
    m = 0.9 * m + 0.1 * g;
    v = 0.99 * v + 0.01 * g * g;
    const double move = 0.1 * m / (1 - std::pow(0.9, t)) / std::sqrt(v / (1 - std::pow(0.99, t)));
    w -= move + 0.1 * 0.5 * w;
    b -= move;
  }
  CHECK(net.model.weights()[0] == doctest::Approx(w));
  CHECK(net.model.weights()[net.bias] == doctest::Approx(b));
  CHECK(net.model.gradients()[0] == 0);
}

TEST_CASE("SGD gathers momentum from gradients clipped by their joint norm") {
  TwoNumbers net;
  Optimizer optimizer(net.model, {.method = Method::sgd, .momentum = 0.5F, .weight_decay = 0, .clip = 5});
  net.step(optimizer, 30, 40);  // clipped to 3 and 4
  net.step(optimizer, 1, 0);
  CHECK(net.model.weights()[0] == doctest::Approx(1 - 0.3 - 0.25));
  CHECK(net.model.weights()[net.bias] == doctest::Approx(1 - 0.4 - 0.2));
}

TEST_CASE("Muon keeps a gradient's singular vectors and evens out its singular values") {
  // The gradient is built as Σ s u vᵀ from cosines, which are orthogonal. 70 columns make two blocks.
  constexpr Index rows = 37;
  const auto cosine = [](Index k, Index i, Index n) {
    return std::sqrt(2 / static_cast<double>(n)) *
           std::cos(std::numbers::pi * static_cast<double>(k * (2 * i + 1)) / static_cast<double>(2 * n));
  };
  const std::array values{3.0, 0.5, 0.02};
  Model<Chain<Dense<70>, Classes>> model({{1, rows}, 2});
  std::vector<float> wanted = model.weights();
  for (Index k = 1; k <= 3; ++k) {
    double s = values[k - 1] / std::hypot(values[0], values[1], values[2]);
    for (int round = 0; round < 5; ++round) s = 3.4445 * s - 4.775 * std::pow(s, 3) + 2.0315 * std::pow(s, 5);
    CHECK(std::abs(s - 1) < 0.33);
    for (Index i = 0; i < rows * 70; ++i) {
      const bool wide = i % 70 < 64;
      const double direction = cosine(k, i / 70, rows) * (wide ? cosine(k, i % 70, 64) : cosine(k, i % 70 - 64, 6));
      model.gradient_data()[i] += static_cast<float>(values[k - 1] * direction);
      wanted[i] -= static_cast<float>(0.2 * std::sqrt(wide ? 64 : rows) * s * direction);
    }
  }
  Optimizer(model, {.method = Method::muon, .weight_decay = 0}).step(1);
  CHECK(difference(model.weights(), wanted) < 2e-3);
}

TEST_CASE("a gradient that is not finite changes no weight") {
  for (const Method method : {Method::adamw, Method::sgd, Method::muon}) {
    Model<Chain<Dense<70>, Classes>> model({{1, 3}, 2});
    Optimizer optimizer(model, {.method = method});
    const std::vector<float> before = model.weights();
    for (const float bad : {NAN, HUGE_VALF}) {
      model.gradient_data()[0] = 1;
      model.gradient_data()[5] = bad;
      optimizer.step(0.1F);
    }
    CHECK(model.weights() == before);
    CHECK(std::ranges::count(model.gradients(), 0) == std::ssize(before));
  }
}

TEST_CASE("the average trails steadily moving weights by its time constant") {
  TwoNumbers net;
  Optimizer optimizer(net.model, {.method = Method::sgd, .momentum = 0, .weight_decay = 0, .averaging = 0.8F});
  for (int step = 0; step < 150; ++step) net.step(optimizer, 1, 0);
  CHECK(optimizer.average()[0] - net.model.weights()[0] == doctest::Approx(0.1 * 0.8 / 0.2).epsilon(1e-4));
}

TEST_CASE("a schedule warms up then holds then decays") {
  Schedule schedule{.rate = 1, .warm_up = 100, .hold = 0.5};
  CHECK(schedule.at(24, 0) == doctest::Approx(0.25));
  CHECK(schedule.at(3, 0.05) == 1);
  CHECK(schedule.at(1000, 0.5) == 1);
  CHECK(schedule.at(1000, 0.625) == doctest::Approx(0.755));
  CHECK(schedule.at(1000, 1) == doctest::Approx(0.02));
  schedule.decay = Decay::cosine;
  CHECK(schedule.at(1000, 2. / 3) == doctest::Approx(0.755));
  schedule.decay = Decay::none;
  CHECK(schedule.at(1000, 1) == 1);
}

TEST_CASE("early stopping waits out the blank phase and lowers the rate twice before it stops") {
  using enum EarlyStopping::Advice;
  EarlyStopping stopping;
  for (int i = 0; i < 9; ++i) CHECK(stopping.observe(100, 4 - 0.2 * i, 2) == go_on);
  CHECK(stopping.observe(20, 1, 2) == go_on);
  double loss = 1;
  for (const auto advice : {go_on, lower_rate, go_on, lower_rate, go_on, stop})
    CHECK(stopping.observe(19.9, loss /= 2, 2) == advice);
}
