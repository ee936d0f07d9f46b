// The tuned path against the reference. This file is also built for AVX2 and for the portable fall-back.
#include <ductus/backend/reference.hpp>

#include "../../examples/own_policies.hpp"
#include "support/agreement.hpp"
#include "support/policies.hpp"

namespace {

template <class Net>
void compare_with_reference(Shape input, const std::vector<Index>& widths) {
  for (const int count : {1, 3, 16}) {
    INFO("threads: ", count);
    Model<Net, Cpu> tuned({input, 7, 5, threads(count)});
    Model<Net, Reference> plain({input, 7, 5, threads(1)});
    compare_networks(tuned, plain, widths);
  }
}

}  // namespace

TEST_CASE("tuned recurrent layers agree with the reference at odd sizes") {
  using Net = Chain<Blstm<19, Peepholes, Before, Inside, After>, Dense<37>, Tanh, Lstm<67>, Dropout, Classes>;
  compare_with_reference<Net>({1, 13}, {33, 1, 70, 17, 2, 49, 50});
}

TEST_CASE("tuned image layers agree with the reference at odd sizes") {
  // The first and last convolution unfold their windows, and the others run directly.
  using Net = Chain<Conv<5, Window<4, 3>, Stride<2, 1>>, Tanh, Conv<16, NoBias>, MaxPool<Window<1, 2>>, BatchNorm,
                    Tanh, Conv<48, Window<5, 3>>, Tanh, Conv<7>, CollapseHeight, Classes>;
  compare_with_reference<Net>({7, 3}, {155, 1, 74, 21});
  compare_with_reference<Net>({0, 1}, {83, 7, 40});
}

TEST_CASE("Winograd's convolution agrees with the reference on lines that end inside its tiles") {
  using Net = Chain<Conv<16>, Tanh, Conv<32>, Tanh, Conv<16, NoBias>, CollapseHeight, Classes>;
  compare_with_reference<Net>({6, 1}, {155, 1, 2, 3, 4, 5, 74});
  compare_with_reference<Net>({0, 1}, {83, 7, 40, 1, 34, 16, 11});
}

TEST_CASE("tuned MDLSTM layers agree with the reference on lines of many heights and under every policy") {
  using Net = Chain<Tile<Window<2, 1>>, Mdlstm<2, BeforeEach, Inside, After>, Subsample<5, Window<1, 2>>, Tanh,
                    Mdlstm<7, Bounded, own::PerSequence, own::Candidate, own::Zoneout>, Mdlstm<19, Before>, Classes,
                    CollapseHeight>;
  compare_with_reference<Net>({0, 1}, {83, 7, 40, 1, 34});
  compare_with_reference<Net>({70, 1}, {17, 4, 9});
}

TEST_CASE("tuned branches and attention and GRUs agree with the reference") {
  compare_with_reference<Branching>({0, 2}, {83, 7, 140, 1, 49});
}

TEST_CASE("tuned products agree with three plain loops at random sizes") {
  Random random({7});
  for (int trial = 0; trial < 40; ++trial) {
    const Index m = 1 + random.below(trial % 4 == 0 ? 700 : 30), k = 1 + random.below(300),
                n = 1 + random.below(150);
    INFO(m, " by ", k, " by ", n);
    const std::vector<float> x = random_values(random, m * k), w = random_values(random, k * n),
                             dy = random_values(random, m * n);
    std::vector<float> y(m * n), dx(m * k, 1), dw(k * n, 1);
    std::vector<float> y_wanted = y, dx_wanted = dx, dw_wanted = dw;
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < k; ++j) {
        for (Index c = 0; c < n; ++c) {
          y_wanted[i * n + c] += x[i * k + j] * w[j * n + c];
          dx_wanted[i * k + j] += dy[i * n + c] * w[j * n + c];
          dw_wanted[j * n + c] += x[i * k + j] * dy[i * n + c];
        }
      }
    }
    ThreadPool pool(1 + trial % 3);
    Cpu cpu(pool);
    cpu.project({x.data(), m, k}, {w.data(), k, n}, nullptr, {y.data(), m, n});
    cpu.project_back({dy.data(), m, n}, {w.data(), k, n}, {dx.data(), m, k}, true);
    cpu.project_gradient({x.data(), m, k}, {dy.data(), m, n}, {dw.data(), k, n});
    CHECK(difference(y, y_wanted) < 1e-5);
    CHECK(difference(dx, dx_wanted) < 1e-5);
    CHECK(difference(dw, dw_wanted) < 1e-5);
  }
}

TEST_CASE("the vector exp and log and tanh and sigmoid keep their stated accuracy") {
  double exp_error = 0, log_error = 0, tanh_error = 0, sigmoid_error = 0;
  for (int i = -8600; i <= 8600; ++i) {
    const float x = static_cast<float>(i) * 0.01F;
    exp_error = std::max(exp_error, std::abs(detail::Vec::exp(x).values()[0] / std::exp(double{x}) - 1));
    const float y = std::exp(x + 0.003F);
    log_error = std::max(log_error, std::abs(detail::Vec::log(y).values()[0] / std::log(double{y}) - 1));
    tanh_error = std::max(tanh_error, std::abs(detail::Vec::tanh(x).values()[0] - std::tanh(double{x})));
    sigmoid_error =
        std::max(sigmoid_error, std::abs(detail::Vec::sigmoid(x).values()[0] - 1 / (1 + std::exp(-double{x}))));
  }
  CHECK(exp_error < 3e-7);
  CHECK(log_error < 3e-7);
  CHECK(tanh_error < 3e-7);
  CHECK(sigmoid_error < 3e-7);
  CHECK(detail::Vec::tanh(-HUGE_VALF).values()[0] == -1);
}
