// Every back end against `Cpu`. This file runs `Cuda` on the harness, and through device_test.cu on a GPU.
#include "support/agreement.hpp"

#include <ductus/backend/reference.hpp>

#include "../../examples/own_layer.hpp"
#include "../../examples/own_policies.hpp"
#include "real_lines.hpp"
#include "support/digits.hpp"
#include "support/policies.hpp"
#include "usable.hpp"

TYPE_TO_STRING_AS("reference", Reference);
TYPE_TO_STRING_AS("cuda", Cuda);

#ifdef __CUDACC__
#define BACK_ENDS Cuda
#else
#define BACK_ENDS Reference, Cuda
#endif

namespace agreement {

using SequenceNet = Chain<Blstm<19, Peepholes, Before, Inside, After>, Dense<37>, own::LearnedRelu,
                          Blstm<5, own::PerSequence, own::Candidate, own::Zoneout>, Sigmoid, Blstm<3, BeforeEach>,
                          Lstm<67>, Dropout, Classes>;
using ImageNet = Chain<Conv<5, Window<4, 3>, Stride<2, 1>>, Tanh, Conv<16, NoBias>, MaxPool<Window<1, 2>>,
                       BatchNorm, Tanh, Conv<48, Window<5, 3>>, LeakyRelu, Conv<7>, CollapseHeight, Classes>;
using MdlstmNet = Chain<Tile<Window<2, 1>>, Mdlstm<2, BeforeEach, Inside, After>, Subsample<5, Window<1, 2>>, Tanh,
                        Mdlstm<7, Bounded, own::PerSequence, own::Candidate, own::Zoneout>, Mdlstm<35, Before>,
                        Classes, CollapseHeight>;

template <class B>
std::vector<float> training_output(const Batch& batch) {
  detail::Engine<B> engine(detail::List<Dropout>{}, {{0, batch.channels()}, 2, 9, threads(1)});
  engine.set_dropout("", 0.5F);
  const auto y = engine.forward(batch, true, 4);
  return engine.download(y.data, y.size());
}

/// The length of got - wanted, relative to that of wanted - origin.
double distance(std::span<const float> got, std::span<const float> wanted, std::span<const float> origin) {
  double error = 0, moved = 0;
  for (std::size_t i = 0; i < got.size(); ++i) {
    error += std::pow(got[i] - wanted[i], 2);
    moved += std::pow(wanted[i] - origin[i], 2);
  }
  return std::sqrt(error / moved);
}

template <class Net, class B>
void compare_twenty_steps(Method method, float rate) {
  if (!usable<B>() || shared(RealLines::list).empty()) return;
  RealLines tested(Architecture::of<Net, B>(), {.method = method});
  RealLines cpu(Architecture::of<Net, Cpu>(), {.method = method});
  const std::vector<float> first = cpu.network->weights();
  for (int step = 0; step < 20; ++step) {
    INFO("step ", step);
    CHECK(tested.step(rate) == doctest::Approx(cpu.step(rate)).epsilon(2e-3));
  }
  CHECK(distance(tested.network->weights(), cpu.network->weights(), first) < 0.02);
  CHECK(distance(tested.optimizer->average(), cpu.optimizer->average(), first) < 0.02);
}

/// As if a second rank had the same lines.
struct Twins : Ranks {
  Index size() const override { return 2; }
  void add_up(std::span<float> values) override {
    for (float& value : values) value *= 2;
  }
  std::vector<std::string> exchange(const std::string& bytes) override { return {bytes, bytes}; }
};

TEST_CASE_TEMPLATE("two ranks with the same lines come to the gradient of one", B, BACK_ENDS) {
  if (!usable<B>()) return;
  Model<ImageNet, Cpu> alone({{7, 3}, 7, 5, threads(1)});
  Model<ImageNet, B> twin({{7, 3}, 7, 5, threads(1), Precision::fp32, std::make_shared<Twins>()});
  const Batch batch = random_batch(alone.input(), {40, 21}, 7);
  alone.backpropagate(batch, 0);
  twin.backpropagate(batch, 0);
  CHECK(difference(twin.gradients(), alone.gradients()) > 0.4);
  twin.add_up_gradients();
  CHECK(difference(twin.gradients(), alone.gradients()) < 1e-3);
  CHECK(difference(twin.weights(), alone.weights()) < 1e-5);  // the running statistics
}

}  // namespace agreement

template <class Net, class B>
void compare_with_cpu(Shape input, const std::vector<Index>& widths) {
  if (!usable<B>()) return;
  Model<Net, B> tested({input, 7, 5, threads(1)});
  Model<Net, Cpu> cpu({input, 7, 5, threads(1)});
  compare_networks(tested, cpu, widths);
  compare_networks(tested, cpu, {widths.front()});  // in buffers that hold the last batch
}

TEST_CASE_TEMPLATE("recurrent layers agree with Cpu under a user's layer and policies", B, BACK_ENDS) {
  compare_with_cpu<agreement::SequenceNet, B>({1, 13}, {33, 1, 70, 17, 2, 49, 50});
}

TEST_CASE_TEMPLATE("image layers agree with Cpu", B, BACK_ENDS) {
  compare_with_cpu<agreement::ImageNet, B>({7, 3}, {155, 1, 74, 21});
  compare_with_cpu<agreement::ImageNet, B>({0, 1}, {83, 7, 40});
}

TEST_CASE_TEMPLATE("MDLSTM layers agree with Cpu on lines of many heights", B, BACK_ENDS) {
  compare_with_cpu<agreement::MdlstmNet, B>({0, 1}, {83, 7, 40, 1, 34});
  compare_with_cpu<agreement::MdlstmNet, B>({70, 1}, {17, 4, 9});
}

TEST_CASE_TEMPLATE("branches and heads and attention and dropout on gates and weights agree with Cpu", B,
                   BACK_ENDS) {
  compare_with_cpu<Branching, B>({0, 2}, {53, 7, 1, 20});
  compare_with_cpu<Gated2d, B>({0, 1}, {17, 4, 9});
}

TEST_CASE_TEMPLATE("the losses of frames and pixels agree with Cpu under frozen and slowed layers", B, BACK_ENDS) {
  if (!usable<B>()) return;
  using Net = Chain<Conv<5>, BatchNorm, Conv<5>, Head<FramewiseLoss, Classes>, Classes>;
  Model<Net, B, PixelLoss> tested({{0, 2}, 3, 5, threads(1)});
  Model<Net, Cpu, PixelLoss> cpu({{0, 2}, 3, 5, threads(1)});
  Random random({1});
  Batch batch(2);
  for (const Extent size : {Extent{9, 4}, Extent{30, 7}}) {
    batch.add(size, std::vector<int>(size.width * size.height, 2), 0);
    std::ranges::copy(random_values(random, 2 * size.width * size.height), batch.values(batch.size() - 1).begin());
    batch.add_targets(random_values(random, 3 * size.width * size.height));
  }
  const auto step = [&](auto& model) {
    model.freeze("BatchNorm");
    model.set_rate_factor("2", 0.25F);
    Optimizer optimizer(model);
    const auto main = static_cast<float>(model.backpropagate(batch, 0)[1].loss);
    optimizer.step(0.1F);
    return std::vector{main, static_cast<float>(model.head_losses(0)[1].loss) / 200};
  };
  CHECK(difference(step(tested), step(cpu)) < 1e-4);
  CHECK(difference(tested.weights(), cpu.weights()) < 2e-3);
  CHECK(difference(values_of(tested.predict(batch).all), values_of(cpu.predict(batch).all)) < 2e-3);
}

TEST_CASE_TEMPLATE("a hybrid's step agrees with Cpu on whole lines and on spliced frames", B, BACK_ENDS) {
  if (!usable<B>()) return;
  using Net = Chain<Splice<2>, Dense<9>, Relu, Dropout, Classes>;
  Random random({1});
  Batch lines(3);
  for (const Index width : {7, 19}) {
    lines.add({width, 1}, {}, 0);
    std::ranges::copy(random_values(random, 3 * width), lines.values(lines.size() - 1).begin());
  }
  std::vector<int> states(lines.pixels());
  for (std::size_t i = 0; i < states.size(); ++i) states[i] = static_cast<int>(i / 3 % 5);
  const auto gradients = [&](Network& network, Index first_layer) {
    const Matrix<const float> input = network.input_of(first_layer, lines);
    Batch frames(input.columns);
    frames.add({input.rows, 1}, {}, 0);
    std::copy_n(input.data, input.size(), frames.values(0).data());
    const auto loss = [&](const Posteriors& log_p, Matrix<float> gradient) {
      FramewiseLoss()({log_p.all, states, gradient});
    };
    network.backpropagate_frames(first_layer == 0 ? lines : frames, 0, loss, first_layer);
    return network.gradients();
  };
  for (const Index first_layer : {0, 1}) {
    Model<Net, B> tested({{1, 3}, 5, 1, threads(1)});
    Model<Net, Cpu> cpu({{1, 3}, 5, 1, threads(1)});
    const std::vector<float> expected = gradients(cpu, first_layer);
    CHECK(std::ranges::max(expected) > 0.1);
    CHECK(difference(gradients(tested, first_layer), expected) < 1e-4);
  }
}

TEST_CASE_TEMPLATE("every stock network agrees with Cpu", B, BACK_ENDS) {
  if (!usable<B>()) return;
  const std::vector<Architecture> tested = stock_architectures<B>(), cpu = stock_architectures<Cpu>();
  for (std::size_t i = 0; i < cpu.size(); ++i) {
    INFO(cpu[i].name);
    const ModelOptions options{cpu[i].recipe.front_end.input(), 9, 1, threads(1)};
    compare_networks(*tested[i].make_network(options), *cpu[i].make_network(options), {27, 17});
  }
}

TEST_CASE_TEMPLATE("masks drop the very units that Cpu drops", B, BACK_ENDS) {
  if (!usable<B>()) return;
  const Batch batch = random_batch({0, 41}, {13, 300, 1});
  const std::vector<float> y = agreement::training_output<B>(batch);
  CHECK(y == agreement::training_output<Cpu>(batch));
  CHECK(static_cast<double>(std::ranges::count(y, 0.F)) / y.size() == doctest::Approx(0.5).epsilon(0.01));
}

TEST_CASE_TEMPLATE("CTC agrees with Cpu on a text of more states than a block may have threads", B, BACK_ENDS) {
  if (!usable<B>()) return;
  Random random({3});
  auto logits = xt::xtensor<float, 2>::from_shape({900, 140});
  for (float& value : logits) value = random.within(3);
  for (const std::size_t length : {0, 1, 600, 901}) {
    INFO(length, " labels");
    std::vector<int> labels(length);
    for (int& label : labels) label = 1 + static_cast<int>(random.below(5));
    const auto got = ctc_loss<B>(logits, labels);
    const auto wanted = ctc_loss<Cpu>(logits, labels);
    CHECK(got.status == (length > 900 ? CtcStatus::impossible : CtcStatus::ok));
    if (got.status == CtcStatus::ok) CHECK(got.loss == doctest::Approx(wanted.loss).epsilon(1e-6));
    CHECK(difference(std::vector<float>(got.gradient.begin(), got.gradient.end()), wanted.gradient.storage()) <
          1e-3);
  }
}

TEST_CASE_TEMPLATE("twenty steps of Muon on real lines agree with Cpu: default", B, BACK_ENDS) {
  agreement::compare_twenty_steps<DefaultNet, B>(Method::muon, 1e-4F);
}

TEST_CASE_TEMPLATE("twenty steps of SGD on real lines agree with Cpu: pham2014", B, BACK_ENDS) {
  agreement::compare_twenty_steps<Pham2014<1>, B>(Method::sgd, 3e-3F);
}

TEST_CASE_TEMPLATE("twenty steps of AdamW on real lines agree with Cpu: bluche2015", B, BACK_ENDS) {
  agreement::compare_twenty_steps<Bluche2015<Features::handcrafted, 100>, B>(Method::adamw, 1e-3F);
}

TEST_CASE("every stock network stays near Cpu in bf16") {
  if (!usable<Cuda>()) return;
  const std::vector<Architecture> tested = stock_architectures<Cuda>(), cpu = stock_architectures<Cpu>();
  for (std::size_t i = 0; i < cpu.size(); ++i) {
    INFO(cpu[i].name);
    const Shape input = cpu[i].recipe.front_end.input();
    const auto rounded = tested[i].make_network({input, 9, 1, threads(1), Precision::bf16});
    const auto exact = cpu[i].make_network({input, 9, 1, threads(1)});
    const Batch batch = random_batch(input, {27, 17}, 9);
    CHECK(rounded->backpropagate(batch, 0)[0].loss ==
          doctest::Approx(exact->backpropagate(batch, 0)[0].loss).epsilon(0.02));
    const std::vector<float> wanted = exact->gradients();
    // Rounding tips some rectifiers and maxima the other way, which moves a gradient more than the rounding itself.
    CHECK(agreement::distance(rounded->gradients(), wanted, std::vector<float>(wanted.size())) < 0.25);
  }
}

TEST_CASE_TEMPLATE("models and checkpoints move to and from Cpu", B, BACK_ENDS) {
  if (!usable<B>()) return;
  const TempFolder folder;
  const std::string lines = write_digits(folder, "lines", 12);
  const auto options = [&](const char* name, Index epochs) {
    return TrainOptions{.data = {lines},
                        .output = folder / name,
                        .resume = true,
                        .epochs = epochs,
                        .threads = 1,
                        .precision = Precision::fp32};
  };
  struct Quiet : TrainObserver {
    void note(const std::string& /*message*/) override {}
  } quiet;
  for (Index epochs = 1; epochs <= 3; ++epochs) train<TinyWindowNet, Cpu>(options("stays", epochs), quiet);
  train<TinyWindowNet, Cpu>(options("moves", 1), quiet);
  train<TinyWindowNet, B>(options("moves", 2), quiet);
  train<TinyWindowNet, Cpu>(options("moves", 3), quiet);
  const auto stored = [&](const char* name) {
    return detail::ModelFile::load(folder / name, detail::checkpoint_format).tensors;
  };
  const auto moved = stored("moves.checkpoint"), stayed = stored("stays.checkpoint");
  REQUIRE(moved.size() == stayed.size());
  for (std::size_t i = 0; i < moved.size(); ++i) {
    INFO(moved[i].name);
    CHECK(difference(moved[i].values, stayed[i].values) < 0.01);
  }
  CHECK(Recognizer::load<TinyNet, B>(fixture("v1.safetensors")).read(draw_digits("205 348")).text == "205 348");
}
