// What the CUDA back end asks of its device, and what it says when that fails. Only the harness can tell.
#include <harness.hpp>

#include "../../examples/own_policies.hpp"
#include "real_lines.hpp"

namespace scheduling {

using Net = Chain<Conv<6>, MaxPool<>, BatchNorm, Relu, Mdlstm<3, own::Zoneout>, CollapseHeight,
                  Blstm<9, BeforeEach>, Classes>;

struct FreshMachine {
  FreshMachine() { harness::machine() = {}; }
  ~FreshMachine() { harness::machine() = {}; }
  ModelOptions options{{8, 1}, 5, 1, threads(1)};
  Batch batch = random_batch(options.input, {90, 37, 64}, 5);
};

TEST_CASE_FIXTURE(FreshMachine, "the order of streams and blocks and threads does not change a bit") {
  const auto weights_after = [&](std::uint64_t seed) {
    harness::reseed(seed);
    Model<Net, Cuda> model(options);
    Optimizer optimizer(model);
    for (Index step = 0; step < 3; ++step) {
      model.backpropagate(batch, step);
      optimizer.step(0.01F);
    }
    return model.weights();
  };
  const std::vector<float> first = weights_after(1);
  for (const std::uint64_t seed : {2, 3, 4}) CHECK(weights_after(seed) == first);
}

TEST_CASE_FIXTURE(FreshMachine, "a warm step of each stock network uploads once and waits once") {
  for (const Architecture& architecture : stock_architectures<Cuda>()) {
    INFO(architecture.name);
    const Shape input = architecture.recipe.front_end.input();
    const auto network = architecture.make_network({input, 9, 1, threads(1)});
    const auto optimizer = architecture.make_optimizer(*network, {.method = Method::adamw});
    const Batch lines = random_batch(input, {17, 9}, 9);
    for (Index step = 0; step < 4; ++step) {
      harness::machine().counts = {};
      network->backpropagate(lines, step);
      optimizer->step(1e-3F);
    }
    const harness::Counts counts = harness::machine().counts;
    CHECK(counts.pinned_uploads == 1);
    CHECK(counts.synchronisations == 1);
    CHECK(counts.pageable_copies == 0);
    CHECK(counts.allocations == 0);
  }
}

TEST_CASE_FIXTURE(FreshMachine, "the second direction forks and joins its stream in each pass") {
  Model<Net, Cuda>(options).backpropagate(batch, 0);
  CHECK(harness::machine().counts.stream_waits == 4);
}

TEST_CASE_FIXTURE(FreshMachine, "a pass may begin while the last one is still queued") {
  Model<Net, Cuda> model(options);
  Model<Net, Cpu> cpu(options);
  for (const Index width : {40, 39, 38, 300}) {
    const Batch lines = random_batch(options.input, {width});
    model.forward(lines, true, 0);
    cpu.forward(lines, true, 0);
  }
  CHECK(difference(model.weights(), cpu.weights()) < 1e-5);  // they hold the running statistics of all four
}

TEST_CASE_FIXTURE(FreshMachine, "the lack of a device is named before any work") {
  harness::machine().devices = 0;
  const std::string sentence = "there is no CUDA device to use: no CUDA-capable device is detected";
  CHECK(error_of([&] { Model<Net, Cuda> model(options); }) == sentence);
  CHECK(error_of([] { train<Net, Cuda>({.data = {"absent"}, .output = "absent/model"}); }) == sentence);
}

TEST_CASE_FIXTURE(FreshMachine, "the lack of cuBLAS is named") {
  check_has(error_of([] { const detail::gpu::BlasLibrary library("libabsent.so"); }), "cuBLAS cannot be loaded");
  CHECK(error_of([] { const detail::gpu::BlasLibrary library("libm.so.6"); }) ==
        "the installed cuBLAS lacks cublasCreate_v2");
}

TEST_CASE_FIXTURE(FreshMachine, "too little memory is named and leaves the model fit for a smaller batch") {
  Model<Net, Cuda> model(options);
  harness::machine().memory = 6'000'000;
  check_has(error_of([&] { model.backpropagate(random_batch(options.input, {9000}, 5), 0); }),
            "the GPU has too little memory: ");
  Model<Net, Cpu> cpu(options);
  CHECK(model.backpropagate(batch, 0)[0].loss ==
        doctest::Approx(cpu.backpropagate(batch, 0)[0].loss).epsilon(1e-4));
}

TEST_CASE_FIXTURE(FreshMachine, "a fault on the device becomes an error") {
  const auto step = [&] {
    Model<Net, Cuda> model(options);
    harness::machine().fault = "an illegal memory access was encountered";
    model.backpropagate(batch, 0);
  };
  CHECK(error_of(step) == "the GPU failed to finish its work: an illegal memory access was encountered");
}

// Run it with --no-skip --test-case='table*'.
TEST_CASE("table of the launches in a training step" * doctest::skip()) {
  std::printf("| Network | Input | Frames | Kernels | cuBLAS calls | Clears |\n|---|---|---|---|---|---|\n");
  for (const Architecture& architecture : stock_architectures<Cuda>()) {
    if (architecture.name.find('-') != std::string::npos) continue;
    const FrontEnd& front_end = architecture.recipe.front_end;
    const auto network = architecture.make_network({front_end.input(), 80, 1, threads(1)});
    detail::apply_recipe(architecture.recipe, 1, *network);
    const auto optimizer = architecture.make_optimizer(*network, architecture.recipe.optimizer);
    const Extent line = front_end.input().height == 0 ? Extent{2000, 120} : front_end.extent(900, front_end.height);
    Batch batch(front_end.input().channels);
    batch.add(line, std::array{1, 2, 3}, 0);
    harness::machine().counts = {};
    CHECK(network->backpropagate(batch, 0)[0].status == CtcStatus::ok);
    optimizer->step(1e-3F);
    const harness::Counts counts = harness::machine().counts;
    std::printf("| `%s` | %td by %td | %td | %ld | %ld | %ld |\n", architecture.name.c_str(), line.width,
                line.height, network->frames(line), counts.kernels, counts.products, counts.clears);
  }
}

}  // namespace scheduling
