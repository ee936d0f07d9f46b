// Fused steps, against the reference, which runs each layer by itself. This file is also built for AVX2 and the
// portable fall-back.
#include <ductus/backend/reference.hpp>

#include "support/agreement.hpp"

namespace fusion {

// Every order that an epilogue takes, and some that it must leave alone.
using PoolsFirst = Chain<Conv<12, Window<5, 4>, Stride<2, 2>>, BatchNorm, LeakyRelu, Conv<24, NoBias>,
                         MaxPool<Window<2, 2>>, BatchNorm, Relu, Conv<40>, MaxPool<Window<1, 3>>, BatchNorm,
                         StackHeight, Dense<9>, BatchNorm, LeakyRelu, Classes>;
using PoolsLast =
    Chain<Conv<16>, BatchNorm, MaxPool<Window<1, 2>>, LeakyRelu, BatchNorm,
          Residual<Conv<16>, Relu, Conv<16>, BatchNorm>, LeakyRelu, MaxPool<Window<2, 3>>, Conv<8, Dilation<2, 1>>,
          Relu, BatchNorm, Parallel<Sum, MaxPool<Window<4, 1>>, Conv<8, Stride<4, 1>>>, StackHeight, Classes>;

inline const std::vector<Index> widths{331, 1, 2, 47, 150};

/// With scales of both signs and statistics that do something.
inline std::vector<float> stirred_weights(Network& network) {
  Random random({4});
  std::vector<float> weights = network.weights();
  for (const ParameterInfo& info : network.parameters().entries()) {
    for (float& value : std::span(weights).subspan(info.offset, info.size())) {
      if (info.role == Role::bias || info.role == Role::statistic) value += random.within(0.4F);
      if (info.name.ends_with("gamma") && random.chance(0.3F)) value = -value;
    }
  }
  return weights;
}

inline std::string steps_of(const Network& network, bool training) {
  std::string sizes;
  for (const detail::PlanStep& step : detail::fused_steps(network.blueprint(), training))
    sizes += detail::concat(step.last - step.first + 1);
  return sizes;
}

struct Doubling : Relu {
  template <class B>
  void forward(Pass<B>& pass) const {
    pass.backend.for_each(pass.x.size(), kernels::Add<typename B::Scalar>{pass.x.data, pass.x.data, pass.y.data});
  }
};

}  // namespace fusion

TEST_CASE_TEMPLATE("fused steps agree with the layers one by one", Net, fusion::PoolsFirst, fusion::PoolsLast) {
  Model<Net> tuned({{13, 2}, 6, 3, threads(3)});
  Model<Net, Reference> plain({{13, 2}, 6, 3});
  const std::vector<float> weights = fusion::stirred_weights(plain);
  tuned.set_weights(weights);
  plain.set_weights(weights);
  const Batch batch = random_batch(plain.input(), fusion::widths);
  const std::vector<float> wanted = values_of(plain.predict(batch).all);

  Model<Net> bytes({{13, 2}, 6, 3, threads(3), Precision::int8});
  bytes.set_weights(weights);
  const double error = difference(values_of(bytes.predict(batch).all), wanted);
  CHECK(error < 0.05);
  CHECK(error > 1e-4);  // so it did round
  const std::vector<float> together = values_of(bytes.predict(batch)[4]);
  Batch alone(2);
  alone.add({150, 13}, {}, 0);
  std::ranges::copy(random_batch(plain.input(), fusion::widths).values(4), alone.values(0).begin());
  CHECK((values_of(bytes.predict(alone).all) == together));

  // A value within a step can still be had.
  CHECK(difference(values_of(tuned.input_of(2, batch)), values_of(plain.input_of(2, batch))) < 1e-5);
  compare_networks(tuned, plain, {90, 47, 150});
}

TEST_CASE("the plan fuses what an epilogue can take") {
  CHECK(fusion::steps_of(Model<fusion::PoolsFirst>({{13, 2}, 6}), false) == "344121");
  CHECK(fusion::steps_of(Model<fusion::PoolsFirst>({{13, 2}, 6}), true) == "12112112121");
  CHECK(fusion::steps_of(Model<fusion::PoolsLast>({{13, 2}, 6}), false) == "4125211121");
  // A layer that derives from ours and brings its own pass gets to run it.
  CHECK(fusion::steps_of(Model<Chain<Conv<4>, fusion::Doubling, CollapseHeight, Classes>>({{3, 1}, 6}), false) ==
        "1111");
}

TEST_CASE("convolutions in int16 stay close to the reference") {
  // No rectifier, whose kinks would turn small errors into large ones. The second has channels that end in a
  // vector.
  using Net = Chain<Conv<56>, Tanh, Conv<72>, Tanh, Conv<24>, Tanh, Conv<48>, CollapseHeight, Classes>;
  Model<Net> shorts({{6, 1}, 6, 3, threads(2), Precision::int16});
  Model<Net> floats({{6, 1}, 6, 3, threads(2)});
  Model<Net, Reference> plain({{6, 1}, 6, 3});
  compare_networks(floats, plain, {131, 9, 40});
  shorts.backpropagate(random_batch(plain.input(), {131, 9, 40}, 6), 3);
  const double error = difference(shorts.gradients(), plain.gradients());
  CHECK(error < 0.005);
  CHECK(error > 1e-5);
}
