// Branches, heads, the plan, and what a network lets its user set.
#include <ductus/net/detail/described.hpp>
#include <ductus/net/detail/type_text.hpp>

#include "support/hooks.hpp"
#include "support/policies.hpp"

namespace branches {

// The design's sketch.
template <int N>
using Block = Chain<Residual<Conv<N, NoBias>, BatchNorm, Relu, Conv<N, NoBias>, BatchNorm>, Relu>;
using Both = Parallel<Concat, Bgru<64>, Blstm<64, Before>>;
using Attend = Residual<LayerNorm, Attention<4>>;
struct Modern : Chain<Conv<32>, Relu, Block<32>, MaxPool<Window<2, 2>>, StackHeight, Both, Attend, Classes> {};

using Small = Chain<Dense<8>, BatchNorm, Blstm<4, Before, After>, Classes>;

std::vector<float> layer_values(const Network& network, const std::vector<float>& all, Index layer) {
  std::vector<float> values;
  for (const ParameterInfo& info : network.parameters().entries()) {
    if (info.layer == layer)
      values.insert(values.end(), all.begin() + info.offset, all.begin() + info.offset + info.size());
  }
  return values;
}

/// Halves a line's width, and forgets the `const`.
struct Halving : detail::AveragePooling {
  Halving() : AveragePooling({2, 1}) {}
  static std::string name() { return "Halving"; }
  Extent extent(Extent input) { return {(input.width + 1) / 2, input.height}; }  // NOLINT(*-to-static)
};

struct Twice : Tanh {
  static std::string name() { return "Twice"; }
  static Shape setup(Shape input, Setup& setup) {
    for (int i = 0; i < 3; ++i) setup.add("a", 1, 2, Role::bias, init_constant(0));
    return input;
  }
};

}  // namespace branches

TEST_CASE("a network from a text is the one from its type") {
  Model<branches::Modern> typed({{6, 1}, 5, 3, threads(2)});
  const auto described = detail::make_trainable<Cpu>(
      detail::parse_network(
          "Chain<Conv<32>, Relu, Chain<Residual<Conv<32, NoBias>, BatchNorm, Relu, Conv<32,NoBias>,\n"
          "BatchNorm>, Relu>, MaxPool<>, StackHeight, Parallel<Concat, Chain<Bgru<64>>, Blstm<64, Before>>,"
          "Residual<LayerNorm, Attention<4>>, Classes >"),
      {{6, 1}, 5, 3, threads(2)});
  CHECK(described->description().type() == type_name<branches::Modern>());
  const Batch batch = random_batch({6, 1}, {120, 33}, 5);
  CHECK(described->backpropagate(batch, 1)[0].loss == typed.backpropagate(batch, 1)[0].loss);
  CHECK((described->gradients() == typed.gradients()));
}

TEST_CASE("with branches and attention a line's result still does not depend on its batch") {
  Model<Branching> one({{0, 2}, 5, 1, threads(1)});
  Model<Branching> three({{0, 2}, 5, 1, threads(3)});
  const std::vector<float> alone = values_of(one.predict(random_batch({0, 2}, {87}))[0]);
  CHECK(values_of(three.predict(random_batch({0, 2}, {5, 200, 87, 33}))[2]) == alone);
}

TEST_CASE("a warm training step with branches and a head allocates nothing") {
  Model<Branching> model({{0, 2}, 5, 1, threads(2)});
  const Batch batch = random_batch({0, 2}, {130, 90}, 5);
  for (int step = 0; step < 3; ++step) model.backpropagate(batch, step);
  const long before = allocations();
  model.backpropagate(batch, 3);
  CHECK(allocations() == before);
}

TEST_CASE("the plan gives a chain two buffers and any depth of residual blocks three") {
  const auto slots = [](const char* text) { return detail::make_plan(detail::parse_network(text), false).slots; };
  CHECK(slots("Chain<Tanh, Tanh, Tanh, Tanh, Tanh, Head<Tanh, Classes>, Tanh>") == 2);
  CHECK(slots("Chain<Tanh, Residual<Tanh, Tanh>, Residual<Tanh, Tanh, Tanh>, Residual<Tanh, Tanh>>") == 3);
  // In training, only BatchNorm's output is read by no backward pass.
  const detail::Plan plan =
      detail::make_plan(detail::parse_network("Chain<Dense<3>, BatchNorm, Relu, Classes>"), true);
  CHECK(plan.value_slots == std::vector<Index>{-1, -1, 0, -1, -1});
}

TEST_CASE("branches whose sizes do not fit are one sentence") {
  CHECK(error_of([] { Model<Chain<Dense<8>, Residual<Dense<9>>, Classes>>({}); }) ==
        "the Sum at layer 2 needs the same channels from all its branches, but gets 8 and 9");
}

TEST_CASE("a head adds its weighted gradient in training and nothing in reading") {
  Model<Chain<Dense<4>, Head<Classes>, Tanh, Classes>> model({{1, 3}, 4});
  const Batch batch = random_batch({1, 3}, {40, 20}, 4);
  const auto lowest_gradient = [&](float weight) {
    model.set_head_weight(0, weight);
    const std::vector<float> before = branches::layer_values(model, model.gradients(), 0);
    model.backpropagate(batch, 0);
    return branches::layer_values(model, model.gradients(), 0)[0] - before[0];
  };
  const float without = lowest_gradient(0);
  const float with_half = lowest_gradient(0.5F) - without;
  CHECK(std::abs(with_half) > 0.01F);
  CHECK(lowest_gradient(1) - without == doctest::Approx(2 * with_half).epsilon(1e-3));
  const std::vector<float> read = values_of(model.predict(batch).all);
  std::vector<float> weights = model.weights();
  for (const ParameterInfo& info : model.parameters().entries())
    weights[info.offset] += info.layer == 1 ? 1.F : 0.F;
  model.set_weights(weights);
  CHECK(values_of(model.predict(batch).all) == read);
}

TEST_CASE("a loss that lacks its targets says how many it needs") {
  Model<Chain<Conv<2, Stride<2, 2>>, Classes>, Cpu, PixelLoss> model({{0, 1}, 3});
  CHECK(model.output_extent({9, 4}) == Extent{5, 2});
  Batch batch;
  batch.add({9, 4}, {}, 0);
  check_has(error_of([&] { model.backpropagate(batch, 0); }),
            "PixelLoss needs 30 targets for line 0, whose output is 5 by 2");
}

TEST_CASE("frozen layers keep their weights and statistics and a rate's factor scales a layer's step") {
  for (const Method method : {Method::muon, Method::adamw, Method::sgd}) {
    const auto moves = [&](const char* layers, float factor) {
      Model<branches::Small> model({{1, 3}, 4});
      const std::vector<float> before = model.weights();
      Optimizer optimizer(model, {.method = method, .clip = 0});
      model.set_rate_factor(layers, factor);
      model.backpropagate(random_batch({1, 3}, {40, 20}, 4), 0);
      optimizer.step(0.1F);
      std::vector<float> moved = model.weights();
      for (std::size_t i = 0; i < moved.size(); ++i) moved[i] = (moved[i] - before[i]) / (factor > 0 ? factor : 1);
      std::vector<std::vector<float>> by_layer(4);
      for (Index layer = 0; layer < 4; ++layer) by_layer[layer] = branches::layer_values(model, moved, layer);
      return by_layer;
    };
    const auto still = [](const std::vector<float>& moved) {
      return std::ranges::count(moved, 0.F) == std::ssize(moved);
    };
    const auto frozen = moves("BatchNorm,2", 0);
    CHECK((!still(frozen[0]) && still(frozen[1]) && still(frozen[2]) && !still(frozen[3])));
    CHECK(still(moves("0-2", 0)[0]));
    CHECK(difference(moves("2", 0.25F)[2], moves("2", 1)[2]) < 1e-4);
  }
  Model<branches::Small> model({{1, 3}, 4});
  check_has(error_of([&] { model.freeze("2-4"); }), "numbered from 0 to 3");
  check_has(error_of([&] { model.freeze("Conv"); }), "'conv' names no layer");
}

TEST_CASE("one infinite input leaves BatchNorm's statistics as they were") {
  Model<branches::Small> model({{1, 3}, 4});
  Optimizer optimizer(model);
  const std::vector<float> before = model.weights();
  for (const float bad : {HUGE_VALF, NAN}) {
    Batch batch = random_batch({1, 3}, {40, 20}, 4);
    batch.values(1)[7] = bad;
    model.backpropagate(batch, 0);
    optimizer.step(0.1F);
    CHECK((model.weights() == before));
  }
}

TEST_CASE("a second placement switches its rules back on at their rates") {
  Model<branches::Small> model({{1, 3}, 4});
  model.set_dropout("After", 0.2F);
  model.place_dropout("before");
  model.place_dropout("after");
  CHECK((model.dropout()[0].rate == 0 && model.dropout()[1].rate == 0.2F));
}

TEST_CASE("a policy that shares its units drops whole frames at the rate of its schedule") {
  detail::Engine<Cpu> engine(detail::List<DropoutWith<WholeFrames>>{}, {{1, 20}, 2, 1, threads(1)});
  const Batch batch = random_batch({1, 20}, {4000});
  for (const auto& [progress, rate] :
       {std::pair(0.1F, 0.0), {0.3F, 0.125}, {0.6F, 0.5}, {0.8F, 0.375}, {1.F, 0.25}}) {
    engine.set_progress(progress);
    const Tensor<float> y = engine.forward(batch, true, 0);
    double dropped = 0;
    for (Index t = 0; t < y.rows; ++t) {
      const Index zeros = std::count(y[t], y[t] + y.columns, 0.F);
      REQUIRE(zeros % 20 == 0);
      dropped += zeros > 0 ? 1 : 0;
    }
    CHECK(std::abs(dropped / 4000 - rate) < 0.025);
  }
}

TEST_CASE("DropConnect leaves that share of the recurrent weights without a gradient and no others") {
  Model<Chain<Blstm<20, DropConnect>, Classes>> model({{1, 3}, 4});
  model.set_dropout("", 0.3F);
  model.backpropagate(random_batch({1, 3}, {40, 20}, 4), 0);
  const std::vector<float> gradients = model.gradients();
  for (const ParameterInfo& info : model.parameters().entries()) {
    const auto zeros =
        static_cast<double>(std::count(&gradients[info.offset], &gradients[info.offset] + info.size(), 0.F));
    CHECK(std::abs(zeros / static_cast<double>(info.size()) - (info.name.starts_with("0.R") ? 0.3 : 0)) < 0.04);
  }
}

TEST_CASE("a layer's extent counts though it is not const") {
  CHECK(Model<Chain<branches::Halving, CollapseHeight, Classes>>({{4, 1}, 2}).frames({9, 4}) == 5);
}

TEST_CASE("parameters of one name are told apart") {
  const Model<Chain<branches::Twice, Classes>> model({});
  CHECK((model.parameters().has("0.a") && model.parameters().has("0.a.2") && model.parameters().has("0.a.3")));
}
