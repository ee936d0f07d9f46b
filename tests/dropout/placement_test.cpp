#include "support/support.hpp"

namespace {

template <class Net>
struct Dropping : detail::Engine<Cpu> {
  Dropping()
      : Engine(typename Chain<Net>::Layers{}, {{input_form<Net> == Form::image ? 3 : 1, 4}, 2, 1, threads(1)}) {
    set_dropout("", 0.3F);
  }

  std::vector<float> output(bool training, Index step = 0) {
    return values_of(forward(random_batch(input(), {9}), training, step));
  }

  void scale(std::initializer_list<std::string_view> tensors, float factor) {
    std::vector<float> values = weights();
    for (const ParameterInfo& info : parameters().entries()) {
      if (std::ranges::find(tensors, info.name) == tensors.end()) continue;
      for (Index i = 0; i < info.size(); ++i) values[info.offset + i] *= factor;
    }
    set_weights(values);
  }
};

template <class Net>
void check_expectation() {
  INFO(type_name<Net>());
  constexpr int draws = 4000;
  Dropping<Net> net;
  const std::vector<float> read = net.output(false);
  std::vector<float> mean(read.size());
  for (Index step = 0; step < draws; ++step) {
    std::ranges::transform(mean, net.output(true, step), mean.begin(),
                           [](float sum, float y) { return sum + y / draws; });
  }
  CHECK(difference(mean, read) < 0.04);
  CHECK(difference(net.output(true), read) > 0.2);
}

/// The two scalings are one network, once the weights that read the dropped units have taken up the factor.
template <class Inverted, class Papers>
void check_same_network(std::initializer_list<std::string_view> readers) {
  INFO(type_name<Papers>());
  Dropping<Inverted> inverted;
  Dropping<Papers> papers;
  CHECK(difference(papers.output(false), inverted.output(false)) > 0.05);
  papers.scale(readers, 1 / 0.7F);
  for (const bool training : {false, true})
    CHECK(difference(papers.output(training), inverted.output(training)) < 1e-5);
}

std::string placed(const std::string& placement) {
  Dropping<Chain<Blstm<1, Before, Inside, After>, Dense<1>, Blstm<1, Before, After>>> net;
  net.place_dropout(placement);
  std::string active;
  for (const DropoutRule& rule : net.dropout()) active += rule.rate > 0 ? rule.name + " " : "";
  return active;
}

}  // namespace

TEST_CASE("reading gives the mean of the training outputs under both scalings") {
  check_expectation<Blstm<3, After>>();
  check_expectation<Blstm<3, ScaledInReading<After>>>();
  check_expectation<Mdlstm<2, After>>();
  check_expectation<Mdlstm<2, ScaledInReading<After>>>();
}

TEST_CASE("scaling in reading and inverted scaling are the same network in every place") {
  check_same_network<Blstm<3, Before>, Blstm<3, ScaledInReading<Before>>>({"0.W0", "0.W1"});
  check_same_network<Chain<Blstm<3, Inside>, Dense<2>>, Chain<Blstm<3, ScaledInReading<Inside>>, Dense<2>>>(
      {"0.R0", "0.R1", "1.W"});
  check_same_network<Chain<Mdlstm<3, After>, Dense<2>>, Chain<Mdlstm<3, ScaledInReading<After>>, Dense<2>>>(
      {"1.W"});
}

TEST_CASE("dropout after an MDLSTM leaves the kept units alone and dropout inside it does not") {
  const std::vector<float> plain = Dropping<Mdlstm<3>>().output(true);
  const auto changed = [&](const std::vector<float>& y) {
    CHECK(std::abs(std::ranges::count(y, 0) - std::ssize(y) * 3 / 10) < 25);
    Index count = 0;
    for (std::size_t i = 0; i < y.size(); ++i) count += y[i] != 0 && std::abs(0.7F * y[i] - plain[i]) > 1e-6F;
    return count;
  };
  CHECK(changed(Dropping<Mdlstm<3, After>>().output(true)) == 0);
  CHECK(changed(Dropping<Mdlstm<3, Inside>>().output(true)) > 150);
}

TEST_CASE("a placement chooses each layer's dropout and names what does not fit") {
  CHECK(placed("none").empty());
  CHECK(placed("after") == "0.After 2.After ");
  CHECK(placed("Before + inside, none") == "0.Before 0.Inside ");
  check_has(error_of([] { placed("inside"); }), "layer 2 has no dropout 'inside'; it has none, before, after");
  check_has(error_of([] { placed("none,none,after"); }), "has 3 entries, but the network has dropout in 2 layers");
}
