// Networks of all stock layers go through a model file. With DUCTUS_PEER_CASES set, the files stay in that folder,
// each with its ONNX form and its results, for tests/project/onnx_cases.py and torch_agrees.py.
#include <ductus/model/export_onnx.hpp>
#include <ductus/model/load_network.hpp>
#include <ductus/testing/detail/checking_batch.hpp>

#include "support/support.hpp"

namespace peer_cases {

struct Case {
  const char* name;
  const char* type;
  Shape input;
  const char* loss = "CtcLoss";
};

const std::array<Case, 7> all{
    {{"modern",
      "Chain<Conv<16>, Relu, Residual<Conv<16,NoBias>, BatchNorm, Relu, Conv<16,NoBias>, BatchNorm>, Relu, "
      "MaxPool<>, StackHeight, "
      "Parallel<Concat, Bgru<9>, Blstm<7>>, Head<Dense<6>, Classes>, Residual<LayerNorm, Attention<4>>, Classes>",
      {5, 1}},
     {"convolutions",
      "Chain<Conv<4,Dilation<2,3>>, Gelu, DepthwiseConv<Window<5,2>,Stride<2,1>>, LayerNorm, "
      "DepthwiseConv<Dilation<3,1>,NoBias>, "
      "AveragePool<Window<2,3>>, Dense<5>, LeakyRelu, Conv<3,Window<4,3>,Stride<1,2>>, CollapseHeight, Classes>",
      {7, 2}},
     {"sequences",
      "Chain<Splice<2>, Dense<7>, BatchNorm, Parallel<Product, Sigmoid, Gru<7>, Tanh>, DepthwiseConv<Window<3,1>>, "
      "Parallel<Mean, Attention<2>, Lstm<7>, Chain<>>, Classes>",
      {1, 3}},
     {"tiles", "Chain<Tile<Window<2,3>>, Subsample<5,Window<2,2>>, Tanh, Classes, CollapseHeight>", {7, 2}},
     {"frames", "Chain<Dense<6>, Gelu, Classes>", {1, 3}, "FramewiseLoss"},
     {"maps",
      "Chain<Conv<4>, Parallel<Concat, Chain<>, Chain<MaxPool<>, Residual<AveragePool<>, Conv<4>, Upsample<>>, "
      "Upsample<>>>, Classes>",
      {7, 3},
      "PixelLoss"},
     {"scaled",
      "Chain<DropoutWith<ScaledInReading<After>>, Bgru<4,ScaledInReading<Before>,ScaledInReading<DropConnect>>, "
      "Blstm<4,Peepholes,Inside,ScaledInReading<After>>, Classes>",
      {1, 3}}}};

/// Each line's values are [(x, y), channels].
detail::TensorFile results_of(Network& network, const Batch& batch) {
  detail::TensorFile file;
  const auto add = [&](const char* name, Index line, Index rows, const auto& values) {
    file.tensors.push_back(
        {detail::concat(name, "/", line), rows, std::ssize(values) / rows, {values.begin(), values.end()}});
  };
  const Posteriors log_p = network.predict(batch);
  for (Index i = 0; i < batch.size(); ++i) {
    const Line& line = batch.lines()[i];
    add("input", i, line.pixels(),
        batch.values().subspan(line.first * batch.channels(), line.pixels() * batch.channels()));
    add("log_p", i, log_p[i].rows, values_of(log_p[i]));
    add("labels", i, 1, batch.labels(i));
    if (!batch.targets().empty()) add("targets", i, log_p[i].rows, batch.targets(i));
  }
  for (Index i = 0; const CtcResult& result : network.backpropagate(batch, 0))
    add("loss", i++, 1, std::vector{static_cast<float>(result.loss)});
  detail::add_tensors(file.tensors, network.parameters(), network.gradients(), "gradient/");
  return file;
}

}  // namespace peer_cases

TEST_CASE("a model of any stock layers comes back from its file without its type") {
  const TempFolder temporary;
  const char* kept = std::getenv("DUCTUS_PEER_CASES");
  const Path folder = kept != nullptr ? Path(kept) : temporary.path;
  for (const peer_cases::Case& one : peer_cases::all) {
    INFO(one.name);
    const detail::Description description =
        detail::parse_network(one.type, detail::stock_loss_spec(one.loss).value_or(detail::LossSpec()));
    const auto network = detail::make_trainable<Cpu>(description, {one.input, 5, 1, threads(2)});
    Random random({1});
    const Batch batch = detail::checking_batch(*network, std::array<Index, 3>{117, 1, 14}, random);
    detail::move_weights(*network, random);
    // A few passes move BatchNorm's statistics. The network that is compared starts without their gradients.
    for (int step = 0; step < 5; ++step) network->backpropagate(batch, step);
    detail::ModelFile file;
    file.network = description;
    file.sizes = {one.input, 5};
    file.take_dropout(*network);
    detail::add_tensors(file.tensors, network->parameters(), network->weights(), "");
    const Path path = folder / detail::concat(one.name, ".safetensors");
    file.save(path);

    const auto loaded = load_network(path);
    CHECK(loaded->description().type() == description.type());
    CHECK(values_of(loaded->predict(batch).all) == values_of(network->predict(batch).all));
    const auto fresh = detail::make_trainable<Cpu>(loaded->description(), {one.input, 5, 1, threads(2)});
    load_weights(*fresh, path);
    detail::write_file(folder / detail::concat(one.name, ".results"),
                       detail::encode_safetensors(peer_cases::results_of(*fresh, batch)));
    export_onnx(path, {folder / detail::concat(one.name, ".onnx")});
  }
}
