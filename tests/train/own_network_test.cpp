// What `train` makes of a user's own layers, policies, losses and recipes.
#include <ductus/decode/wfst/smbr_loss.hpp>
#include <ductus/model/export_onnx.hpp>
#include <ductus/model/load_network.hpp>
#include <ductus/model/save_model.hpp>
#include <ductus/testing/check_gradients.hpp>

#include "support/policies.hpp"
#include "support/training.hpp"

namespace own_network {

using Lower = Chain<Conv<16, Window<4, 4>, Stride<2, 4>>, BatchNorm, Relu, StackHeight>;

/// CTC by way of the host.
struct HostCtc {
  static constexpr LossTarget target = LossTarget::text;
  static std::string name() { return "HostCtc"; }
  double operator()(const LineOutput& line) const {
    const CtcOutput<float> found = ctc_loss(detail::to_array(line.log_p), line.labels);
    std::copy_n(found.gradient.data(), line.gradient.size(), line.gradient.data);
    return found.loss;
  }
};

struct Scheduled : Chain<Lower, Blstm<16, Before, WholeFrames>, Classes> {
  using Loss = HostCtc;
};

/// Holds two parameters of one name, which differ.
struct Shifted : Tanh {
  static std::string name() { return "Shifted"; }
  static Shape setup(Shape input, Setup& setup) {
    for (const float value : {1.F, 2.F}) setup.add("a", 1, 2, Role::bias, init_constant(value));
    return input;
  }
};

struct Plain : Chain<Blstm<4>, Classes> {
  static Recipe recipe() { return {.augment = 0}; }
};

struct DroppingDnn : Chain<Splice<2>, Dropout, Dense<32>, Sigmoid, Dropout, Dense<32>, Sigmoid, Classes> {
  static Recipe recipe() {
    Recipe recipe = TinyDnn::recipe();
    recipe.dropout = {{"", 0.05F}};
    return recipe;
  }
};

}  // namespace own_network

TEST_CASE_FIXTURE(Training, "a user's loss and scheduled policy train and their model opens without their types") {
  recipe().dropout = {{"", 0.1F}};
  CHECK(train<own_network::Scheduled>(options, heard).best_cer < 5);
  const Recognizer recognizer = Recognizer::load(options.output);
  CHECK(recognizer.read(draw_digits("20 345")).text == "20 345");
  CHECK(recognizer.borrow_network()->dropout()[1].rate_at(0.4F) == doctest::Approx(0.05));

  // In the first fifth of the run the policy drops nothing, so its rate makes no difference there.
  const auto weights_at = [&](Index step, float rate) {
    recipe().dropout = {{"WholeFrames", rate}};
    options.output = folder / detail::concat("at", step, "-", rate);
    Recorder stopping;
    stopping.stop_at = step;
    train<own_network::Scheduled>(options, stopping);
    return detail::ModelFile::load(detail::checkpoint_path(options.output), detail::checkpoint_format)
        .tensors.back()
        .values;
  };
  const Index steps = heard.steps;
  CHECK(weights_at(steps / 10, 0.5F) == weights_at(steps / 10, 0));
  CHECK(weights_at(steps / 3, 0.5F) != weights_at(steps / 3, 0));
  options.epochs = 0;
  recipe().dropout = {};
  check_has(error_of([&] { train<own_network::Scheduled>(options, heard); }), "give --epochs or --minutes");
}

TEST_CASE_FIXTURE(Training, "a user's recipe keeps the frames that the network needs") {
  CHECK(recipe_of<own_network::Plain>().front_end.stack == 4);
  options.epochs = 1;
  options.recipe = Recipe{.augment = 0};
  train<TinyWindowNet>(options, heard);
  CHECK(Recognizer::load(options.output).front_end().window.has_value());
}

TEST_CASE_FIXTURE(Training, "a DNN-HMM with dropout is pre-trained and learns") {
  options.recipe.reset();
  options.epochs = 12;
  train<TinyGmm>(options, heard);
  options.align_with = std::exchange(options.output, folder / "dnn");
  CHECK(train<own_network::DroppingDnn>(options, heard).best_cer < 15);
  check_has(heard.notes, "pre-trained layer 2");
  check_has(heard.notes, "pre-trained layer 5");
}

TEST_CASE("a user's layer opens only with its type and keeps two parameters of one name apart") {
  using Net = Chain<own_network::Shifted, Classes>;
  const TempFolder folder;
  const FrontEnd front_end{.stack = 4};
  Model<Net> model({front_end.input(), 3});
  save_model(model, {.alphabet = Alphabet(U"ab"), .front_end = front_end}, folder / "m");
  CHECK(Recognizer::load<Net>(folder / "m").network().weights() == model.weights());
  check_has(error_of([&] { Recognizer::load(folder / "m"); }),
            "lacks the model's network, Chain<Shifted, Classes>");
  check_has(error_of([&] { export_onnx(folder / "m", {folder / "m.onnx"}); }), "Shifted is not the library's own");
}

TEST_CASE("a model of maps is saved without an alphabet and is no recogniser") {
  const TempFolder folder;
  Model<Chain<Conv<2>, Classes>, Cpu, PixelLoss> model({{0, 3}, 4});
  save_model(model, {}, folder / "maps");
  const Batch batch = random_batch({0, 3}, {9});
  CHECK(values_of(load_network(folder / "maps")->predict(batch).all) == values_of(model.predict(batch).all));
  check_has(error_of([&] { Recognizer::load(folder / "maps"); }), "it was trained by PixelLoss");
}

TEST_CASE("the gradient of sMBR as a loss agrees with finite differences") {
  const Alphabet alphabet(U"ab");
  const Hmms hmms(alphabet, 1);
  SmbrLoss loss{.search = std::make_shared<GraphSearch>(alphabet, hmms)};
  loss.options = loss.search->defaults();
  loss.options.beam = 1000;  // so that the lattice stays the same
  const GradientReport report = check_gradients<Classes>({.classes = hmms.classes()}, loss);
  CHECK_MESSAGE(report.passed, report.where);
  loss.smoothing = 0.1F;  // which is part of the gradient, and not of the value
  CHECK_FALSE(check_gradients<Classes>({.classes = hmms.classes()}, loss).passed);
}
