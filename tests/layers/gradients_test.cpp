// Every layer's backward pass against finite differences.
#include <ductus/testing/check_gradients.hpp>

#include "support/policies.hpp"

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
  check_each<Dense<5>, Classes, Tanh, Sigmoid, Relu, LeakyRelu, Gelu>();
}

TEST_CASE("gradients of convolutions") {
  check_each<Conv<2>, Conv<3, Window<4, 2>, Stride<2, 2>, NoBias>, Conv<2, Window<1, 2>, Stride<3, 3>>>();
}

TEST_CASE("gradients of pooling and height collapse") {
  check_each<MaxPool<>, MaxPool<Window<3, 2>>, AveragePool<Window<3, 2>>, Upsample<Window<2, 3>>, CollapseHeight,
             StackHeight>();
}

TEST_CASE("gradients of normalisation and dropout") { check_each<BatchNorm, LayerNorm, Dropout>(); }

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

TEST_CASE("gradients of dilated and depthwise convolutions") {
  check_each<Conv<2, Dilation<2, 3>>, Conv<2, Window<2, 3>, Stride<2, 1>, Dilation<3, 1>>,
             DepthwiseConv<Window<3, 1>>,
             Chain<Tile<Window<1, 1>>, DepthwiseConv<Stride<2, 2>, Dilation<1, 2>, NoBias>>>();
}

TEST_CASE("gradients of GRU layers with dropout at every site") {
  check_each<Gru<3>, Bgru<3, Before, Inside, After>, Bgru<3, Zoneout, PerSequence, EachGate, DropConnect>>();
}

TEST_CASE("gradients under dropout on gates and weights") {
  check_each<Blstm<3, Peepholes, EachGate, DropConnect, WholeFrames>,
             Mdlstm<2, Bounded, EachGate, DropConnect, WholeFrames>>();
}

TEST_CASE("gradients of attention on lines of more than one block") {
  check_each<Attention<4>>();
  check_report("long", check_gradients<Attention<1>>({.widths = {50, 3}}));
}

TEST_CASE("gradients of branches that nest and share their input") {
  check_each<Residual<Tanh, Residual<Dense<3>>, Relu>, Parallel<Product, Chain<>, Sigmoid, Dense<3>>,
             Parallel<Concat, Chain<>, Parallel<Mean, Dense<2>, Lstm<2>>, Chain<>>,
             Parallel<Concat, Chain<MaxPool<>, Upsample<>>, Chain<>>,
             Parallel<Sum, Chain<AveragePool<>, Upsample<>>, Tanh>>();
}

TEST_CASE("gradients of each loss and of heads") {
  check_report("CTC",
               check_gradients<Chain<Dense<3>, Head<Tanh, Head<Classes>, Classes>, Relu, Classes>, CtcLoss>());
  check_report("framewise", check_gradients<Classes, FramewiseLoss>());
  check_report("pixels", check_gradients<Chain<Conv<2>, Classes>, PixelLoss>());
  check_report(
      "two kinds",
      check_gradients<Chain<Conv<2>, Head<PixelLoss, Classes>, StackHeight, Classes, Head<PixelLoss>>, CtcLoss>(
          {.height = 1}));
}
