// The tuned MDLSTM against one that goes cell by cell, and shares no code with the library's.
#include "support/support.hpp"

namespace {

struct PlainMdlstm {
  Index width, height, inputs, n;
  bool bounded;
  std::vector<double> x{}, b{};
  std::array<std::vector<double>, 4> w{};

  /// [x, y, direction, cell]
  std::vector<double> output() const {
    std::vector<double> h(width * height * 4 * n), c(h.size());
    for (Index d = 0; d < 4; ++d) {
      const Index right = d % 2 == 0 ? 1 : -1, down = d < 2 ? 1 : -1;
      for (Index py = down > 0 ? 0 : height - 1; py >= 0 && py < height; py += down) {
        for (Index px = right > 0 ? 0 : width - 1; px >= 0 && px < width; px += right) {
          for (Index k = 0; k < n; ++k) cell(d, px, py, px - right, py - down, k, h, c);
        }
      }
    }
    return h;
  }

  void cell(Index d, Index px, Index py, Index last_x, Index last_y, Index k, std::vector<double>& h,
            std::vector<double>& c) const {
    const auto place = [&](Index i, Index j, Index unit) { return ((i * height + j) * 4 + d) * n + unit; };
    const auto at = [&](const std::vector<double>& state, Index i, Index j, Index unit) {
      return i >= 0 && i < width && j >= 0 && j < height ? state[place(i, j, unit)] : 0;
    };
    const auto a = [&](Index gate) {
      const auto weight = [&](Index row) { return w[d][row * 5 * n + gate * n + k]; };
      double sum = b[(d * 5 + gate) * n + k];
      for (Index u = 0; u < n; ++u) sum += at(h, px, last_y, u) * weight(u) + at(h, last_x, py, u) * weight(n + u);
      for (Index u = 0; u < inputs; ++u) sum += x[(px * height + py) * inputs + u] * weight(2 * n + u);
      return sum;
    };
    const auto gate = [&](Index index) { return 1 / (1 + std::exp(-a(index))); };
    const double in = gate(0), forget_x = gate(1), forget_y = gate(2);
    double state = in * std::tanh(a(3)) + forget_x * at(c, last_x, py, k) + forget_y * at(c, px, last_y, k);
    if (bounded) state /= std::max(1.0, in + forget_x + forget_y);
    c[place(px, py, k)] = state;
    h[place(px, py, k)] = gate(4) * std::tanh(state);
  }

  /// Of the outputs' sum under the weights `dy`, by central differences.
  std::vector<float> gradient(std::vector<double>& values, const std::vector<float>& dy) const {
    std::vector<float> slopes;
    for (double& value : values) {
      const double original = value;
      const auto sum_at = [&](double step) {
        value = original + step;
        return std::inner_product(dy.begin(), dy.end(), output().begin(), 0.0);
      };
      slopes.push_back(static_cast<float>((sum_at(1e-6) - sum_at(-1e-6)) / 2e-6));
      value = original;
    }
    return slopes;
  }
};

template <class Layer>
detail::Engine<Cpu> tuned_mdlstm(Index inputs) {
  return {detail::List<Layer>{}, {{0, inputs}, 2, 1, threads(2)}};
}

void compare_with_plain(detail::Engine<Cpu>& tuned, PlainMdlstm plain) {
  INFO(plain.width, " by ", plain.height, plain.bounded ? ", bounded" : "");
  Random random({static_cast<std::uint64_t>(plain.width)});
  std::vector<float> weights = tuned.weights(), dy(plain.width * plain.height * 4 * plain.n);
  Batch batch(plain.inputs);
  batch.add({plain.width, plain.height}, {}, 0);
  for (const std::span<float> values : {std::span(weights), std::span(dy), batch.values(0)}) {
    for (float& value : values) value = random.within(1);
  }
  tuned.set_weights(weights);
  plain.x.assign(batch.values().begin(), batch.values().end());
  const auto& entries = tuned.parameters().entries();
  const auto tensor = [&](Index i) -> std::vector<double>& { return i < 4 ? plain.w[i] : plain.b; };
  const auto part = [&](const std::vector<float>& all, Index i) {
    return std::span(all).subspan(entries[i].offset, entries[i].size());
  };
  for (Index i = 0; i < 5; ++i) tensor(i).assign(part(weights, i).begin(), part(weights, i).end());

  const std::vector<double> exact = plain.output();
  const std::vector<float> wanted(exact.begin(), exact.end());
  CHECK(difference(values_of(tuned.forward(batch, false, 0)), wanted) < 1e-5);
  CHECK(difference(values_of(tuned.forward(batch, true, 0)), wanted) < 1e-5);
  CHECK(difference({tuned.backward(dy.data(), true), plain.x.size()}, plain.gradient(plain.x, dy)) < 1e-4);
  for (Index i = 0; i < 5; ++i) CHECK(difference(part(tuned.gradients(), i), plain.gradient(tensor(i), dy)) < 1e-4);
}

/// With both forget gates open and no weights, the papers' state doubles from each diagonal to the next.
template <class Layer>
std::vector<float> outputs_with_open_gates() {
  auto layer = tuned_mdlstm<Layer>(1);
  std::vector<float> weights(layer.parameters().size());
  std::fill_n(&weights[layer.parameters().entries()[4].offset], 4 * 5, 20.F);
  layer.set_weights(weights);
  Batch batch(1);
  batch.add({300, 200}, {}, 0);
  std::ranges::fill(batch.values(0), 0.F);
  std::vector<float> y = values_of(layer.forward(batch, true, 0));
  layer.backward(y.data(), true);
  CHECK(std::ranges::all_of(layer.gradients(), [](float value) { return std::isfinite(value); }));
  return y;
}

}  // namespace

TEST_CASE("the tuned MDLSTM gives the outputs and gradients of a cell-by-cell one") {
  for (const auto [width, height] : {Extent{1, 1}, Extent{1, 6}, Extent{7, 1}, Extent{5, 4}, Extent{2, 9}}) {
    auto papers = tuned_mdlstm<Mdlstm<3>>(2);
    compare_with_plain(papers, {width, height, 2, 3, false});
    auto bounded = tuned_mdlstm<Mdlstm<2, Bounded>>(3);
    compare_with_plain(bounded, {width, height, 3, 2, true});
  }
}

TEST_CASE(
    "on a large image the papers' MDLSTM cell saturates without overflow and the bounded one stays within 1") {
  CHECK(std::ranges::max(outputs_with_open_gates<Mdlstm<1>>()) == doctest::Approx(1));
  CHECK(std::ranges::max(outputs_with_open_gates<Mdlstm<1, Bounded>>()) == doctest::Approx(std::tanh(1)));
}
