#include "support/hooks.hpp"
#include "support/support.hpp"

namespace {

using Front = Chain<Conv<16>, MaxPool<>, BatchNorm, Relu, Conv<16>>;
struct Nested : Chain<Front, StackHeight, Blstm<9, Before>, Classes> {};

}  // namespace

TEST_CASE("a chain is flat and infers each layer's input size") {
  CHECK(type_name<Chain<Chain<Dense<3>, Chain<Tanh>>, Blstm<4, Peepholes, After>>>() ==
        "Chain<Dense<3>, Tanh, Blstm<4,Peepholes,After>>");
  Model<Nested> model({{9, 2}, 5});
  const auto size_of = [&](const std::string& name) {
    const auto info = std::ranges::find(model.parameters().entries(), name, &ParameterInfo::name);
    return Extent{info->columns, info->rows};
  };
  CHECK(size_of("0.W") == Extent{16, 18});
  CHECK(size_of("6.W1") == Extent{36, 80});
  CHECK(size_of("7.W") == Extent{5, 18});
  CHECK(model.frames({31, 9}) == 16);
}

TEST_CASE("a line's result does not depend on its batch or the number of threads") {
  Model<Nested> one({{9, 2}, 5, 1, threads(1)});
  Model<Nested> three({{9, 2}, 5, 1, threads(3)});
  const std::vector<float> alone = values_of(one.predict(random_batch({9, 2}, {87}))[0]);
  CHECK(values_of(three.predict(random_batch({9, 2}, {5, 200, 87, 33, 90, 1, 64, 12}))[2]) == alone);
}

TEST_CASE("a model takes and gives xtensor arrays and refuses the wrong size") {
  Model<Nested> model({{9, 2}, 5});
  using Array = xt::xtensor<float, 3>;
  const xt::xtensor<float, 2> log_p = model.log_posteriors(Array(Array::shape_type{9, 20, 2}, 0.5F));
  REQUIRE(log_p.shape(0) == 10);
  float total = 0;
  for (std::size_t c = 0; c < 5; ++c) total += std::exp(log_p(3, c));
  CHECK(total == doctest::Approx(1));
  check_has(error_of([&] { model.log_posteriors(Array(Array::shape_type{8, 20, 2}, 0.F)); }), "8 pixels high");
}

TEST_CASE("an impossible line has a status and adds no gradient") {
  Model<Nested> model({{9, 2}, 5});
  Batch batch(2);
  batch.add({4, 9}, std::vector{1, 2, 3}, 0);
  CHECK(model.backpropagate(batch, 0)[0].status == CtcStatus::impossible);
  CHECK(std::ranges::all_of(model.gradients(), [](float value) { return value == 0; }));
}

TEST_CASE("a warm training step allocates nothing") {
  Model<Nested> model({{9, 2}, 5, 1, threads(2)});
  Optimizer optimizer(model);
  const std::array batches{random_batch({9, 2}, {300, 90, 170}, 5), random_batch({9, 2}, {120, 250, 60, 99}, 5)};
  const auto steps = [&] {
    const long before = allocations();
    for (int step = 0; step < 4; ++step) {
      model.backpropagate(batches[step % 2], step);
      optimizer.step(1e-3F);
    }
    return allocations() - before;
  };
  CHECK(steps() > 0);
  CHECK(steps() == 0);
}

TEST_CASE("a model's readers run at once and follow its weights") {
  Model<Nested> model({{9, 2}, 5, 1, threads(3)});
  Optimizer optimizer(model);
  const Batch batch = random_batch({9, 2}, {87, 40}, 5);
  for (int step = 0; step < 3; ++step) {
    const std::vector<Network*> readers = model.readers();
    REQUIRE(readers.size() == 3);
    std::array<std::vector<float>, 3> got;
    model.pool().run(3, [&](Index i, Index) { got[i] = values_of(readers[i]->predict(batch).all); });
    for (const std::vector<float>& own : got) CHECK(own == values_of(model.predict(batch).all));
    model.backpropagate(batch, step);
    optimizer.step(0.1F);
  }
}
