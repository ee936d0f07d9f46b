// Every layer's backward pass against finite differences.
#include <ductus/testing/check_gradients.hpp>

#include "support/support.hpp"

namespace {

struct Zoneout {
  static constexpr std::string_view name = "Zoneout";
  static constexpr Site sites = Site::cell | Site::hidden;
  static constexpr Share share = Share::nothing;
  static constexpr auto stand_in = previous_state;
  static constexpr float rate = 0.3F;
};

struct PerSequence {
  static constexpr std::string_view name = "PerSequence";
  static constexpr Site sites = Site::input | Site::recurrent_input | Site::candidate;
  static constexpr Share share = Share::steps;
  static constexpr auto stand_in = zero_scaled_in_reading;
  static constexpr float rate = 0.4F;
};

void check_report(const std::string& name, const GradientReport& report) {
  INFO(name, ": ", report.where);
  CHECK(report.passed);
  CHECK(report.checked >= 36);
}

template <class... Layers>
void check_each() {
  (check_report(type_name<Layers>(), check_gradients<Layers>()), ...);
}

}  // namespace

TEST_CASE("gradients of dense layers and activations") {
  check_each<Dense<5>, Classes, Tanh, Sigmoid, Relu, LeakyRelu>();
}

TEST_CASE("gradients of convolutions") {
  check_each<Conv<2>, Conv<3, Window<4, 2>, Stride<2, 2>, NoBias>, Conv<2, Window<1, 2>, Stride<3, 3>>>();
}

TEST_CASE("gradients of pooling and height collapse") {
  check_each<MaxPool<>, MaxPool<Window<3, 2>>, CollapseHeight, StackHeight>();
}

TEST_CASE("gradients of normalisation and dropout") { check_each<BatchNorm, Dropout>(); }

TEST_CASE("gradients of LSTM layers") { check_each<Lstm<3>, Lstm<3, Peepholes>, Blstm<3>, Blstm<3, Peepholes>>(); }

TEST_CASE("gradients of LSTM layers with dropout at every site") {
  check_each<Blstm<3, Before, Inside, After>, Blstm<3, BeforeEach>, Blstm<3, Peepholes, Zoneout, PerSequence>>();
}

TEST_CASE("gradients of MDLSTM layers with dropout at every site") {
  check_each<Mdlstm<2>, Mdlstm<2, Bounded>, Mdlstm<2, Before, Inside, After>, Mdlstm<1, BeforeEach>,
             Mdlstm<2, Bounded, Zoneout, PerSequence>>();
}

TEST_CASE("gradients of tiling and subsampling") { check_each<Tile<Window<2, 3>>, Subsample<2, Window<2, 4>>>(); }

TEST_CASE("gradients of splicing and mixtures") { check_each<Splice<2>, Mixtures<3>>(); }

TEST_CASE("gradients of a whole chain") {
  check_each<Chain<Conv<2>, MaxPool<>, BatchNorm, Tanh, StackHeight, Blstm<3>, Dropout, Classes>>();
}
