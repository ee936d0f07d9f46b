// Finite differences show only that backward matches forward. These hold forward to the definitions.
#include <ductus/backend/reference.hpp>

#include "support/support.hpp"

namespace {

template <class Layer>
struct Alone : detail::Engine<Reference> {
  explicit Alone(Shape input) : Engine(typename Chain<Layer>::Layers{}, {input, 2, 1, threads(1)}) {}

  void set(const std::string& name, const std::vector<double>& values) {
    const auto info = std::ranges::find(parameters().entries(), name, &ParameterInfo::name);
    REQUIRE(info->size() == std::ssize(values));
    std::ranges::copy(values, value_data() + info->offset);
  }

  /// `values` are [x, y, channel].
  std::vector<float> run(const std::vector<float>& values, bool training = false) {
    Batch batch(input().channels);
    batch.add({std::ssize(values) / input().height / input().channels, input().height}, {}, 0);
    std::ranges::copy(values, batch.values(0).begin());
    const Tensor<double> y = forward(batch, training, 0);
    return download(y.data, y.size());
  }
};

using Floats = std::vector<float>;

}  // namespace

TEST_CASE("a convolution pads with zeros and does not flip its window") {
  Alone<Conv<1>> conv({2, 1});
  conv.set("0.W", {1, 2, 3, 4, 5, 6, 7, 8, 9});
  conv.set("0.b", {0.5});
  CHECK(conv.run({1, 10, 100, 1000}) == Floats{9865.5, 8754.5, 6532.5, 5421.5});
}

TEST_CASE("pooling keeps partial windows and collapsing sums columns") {
  const Floats image{1, 5, -2, 3, 2, -7, -9, -8, -6};
  CHECK(Alone<MaxPool<>>({3, 1}).run(image) == Floats{5, -2, -8, -6});
  CHECK(Alone<CollapseHeight>({3, 1}).run(image) == Floats{4, -2, -23});
}

TEST_CASE("tiles and subsampling do not overlap and pad with zeros") {
  const Floats image{1, 2, 3, 4, 5, 6, 7, 8, 9};
  CHECK(Alone<Tile<>>({3, 1}).run(image) == Floats{1, 2, 4, 5, 3, 0, 6, 0, 7, 8, 0, 0, 9, 0, 0, 0});
  Alone<Subsample<1, Window<2, 2>>> subsample({3, 1});
  subsample.set("0.W", {1000, 100, 10, 1});
  CHECK(subsample.run(image) == Floats{1245, 3060, 7800, 9000});
}

TEST_CASE("normalisation uses the batch in training and running averages in reading") {
  Alone<BatchNorm> norm({1, 1});
  CHECK(difference(norm.run({1, 5}, true), Floats{-1, 1}) < 1e-5);
  // The averages have moved a tenth of the way from 0 and 1 to 3 and 4.
  CHECK(difference(norm.run({1.6F}), Floats{std::sqrt(1.3F)}) < 1e-5);
}

TEST_CASE("a BLSTM with peepholes follows its equations in both directions") {
  Alone<Blstm<1, Peepholes>> layer({1, 1});
  const std::vector<double> w{0.5, -0.3, 0.8, 0.2}, r{0.1, 0.4, -0.6, 0.7};
  layer.set("0.W0", w), layer.set("0.W1", w), layer.set("0.R0", r), layer.set("0.R1", r);
  layer.set("0.b", {0, 1, 0.1, -0.2, 0, 1, 0.1, -0.2});
  layer.set("0.p", {0.3, -0.5, 0.9, 0.3, -0.5, 0.9});
  const Floats x{1, -2, 0.5};
  const auto sigma = [](double a) { return 1 / (1 + std::exp(-a)); };
  Floats wanted(6);
  for (const int direction : {0, 1}) {
    double c = 0, h = 0;
    for (int step = 0; step < 3; ++step) {
      const int t = direction == 0 ? step : 2 - step;
      c = sigma(w[1] * x[t] + r[1] * h + 1 - 0.5 * c) * c +
          sigma(w[0] * x[t] + r[0] * h + 0.3 * c) * std::tanh(w[2] * x[t] + r[2] * h + 0.1);
      h = sigma(w[3] * x[t] + r[3] * h - 0.2 + 0.9 * c) * std::tanh(c);
      wanted[2 * t + direction] = static_cast<float>(h);
    }
  }
  CHECK(difference(layer.run(x), wanted) < 1e-6);
}

TEST_CASE("dropout drops its share in training and nothing in reading") {
  Alone<Dropout> dropout({1, 100});
  dropout.set_dropout("After", 0.2F);
  const Floats ones(20000, 1);
  const Floats dropped = dropout.run(ones, true);
  CHECK(std::abs(std::ranges::count(dropped, 0) - 4000) < 200);
  CHECK(std::ranges::count(dropped, 0) + std::ranges::count(dropped, 1.25F) == 20000);
  CHECK(dropout.run(ones) == ones);
  check_has(error_of([&] { dropout.set_dropout("Before", 0.1F); }), "it has 0.After");
  check_has(error_of([&] { dropout.set_dropout("", 1); }), "below 1");
}
