// Which device and which cuBLAS the CUDA back end takes, and what it says when they are missing or wrong.
#include <ductus/ductus.hpp>

#include "fresh_machine.hpp"

namespace devices {

struct SecondMachine : Ranks {
  Index rank() const override { return 5; }
  Index size() const override { return 8; }
  Index local_rank() const override { return 2; }
};

TEST_CASE_FIXTURE(FreshMachine, "a rank takes the device of its place on its machine unless one is chosen") {
  const auto device = [&] { return Model<Net, Cuda>(options).backend().device(); };
  harness::machine().devices = 3;
  CHECK(device() == 0);
  options.ranks = std::make_shared<SecondMachine>();
  CHECK(device() == 2);
  harness::machine().devices = 1;
  CHECK(device() == 0);
  options.device = 1;
  CHECK(error_of(device) == "there is no CUDA device 1: the last is 0");
  harness::machine().devices = 3;
  CHECK(device() == 1);
}

TEST_CASE_FIXTURE(FreshMachine, "one thread may train models on two devices in turn") {
  harness::machine().devices = 2;
  Model<Net, Cuda> first(options);
  options.device = 1;
  Model<Net, Cuda> second(options);
  Optimizer of_first(first), of_second(second);
  for (Index step = 0; step < 2; ++step) {
    first.backpropagate(batch, step);
    second.backpropagate(batch, step);
    of_first.step(0.01F);
    of_second.step(0.01F);
  }
  CHECK(first.weights() == second.weights());
}

TEST_CASE_FIXTURE(FreshMachine, "a device that computes wrongly is refused at its first use") {
  harness::machine().devices = 9;
  options.device = 8;  // one that has not passed before
  options.precision = Precision::fastest;
  const auto error = [&](harness::Defect defect) {
    harness::machine().defect = defect;
    return error_of([&] { Model<Net, Cuda> model(options); });
  };
  check_has(error(harness::Defect::tensor_cores), "the GPU failed its self-test: its convolution differs");
  check_has(error(harness::Defect::products), "its matrix product differs");
  check_has(error(harness::Defect::exchange), "its recurrence differs");
  CHECK(error(harness::Defect::none) == "(no error)");
}

TEST_CASE_FIXTURE(FreshMachine, "the lack of a device is named before any work") {
  harness::machine().devices = 0;
  const std::string sentence = "there is no CUDA device to use: no CUDA-capable device is detected";
  CHECK(error_of([&] { Model<Net, Cuda> model(options); }) == sentence);
  CHECK(error_of([] { train<Net, Cuda>({.data = {"absent"}, .output = "absent/model"}); }) == sentence);
}

TEST_CASE("cuBLAS is found where pip puts it and its lack names the places tried") {
  const TempFolder folder;
  const auto load = [] {
    return error_of([] { detail::gpu::BlasLibrary(detail::gpu::blas_places("libblas-by-pip.so")); });
  };
  setenv("VIRTUAL_ENV", folder.path.c_str(), 1);
  check_has(load(), "cuBLAS cannot be loaded");
  check_has(load(), "tried libblas-by-pip.so, ");
  check_has(load(), folder / "lib/python3*/*-packages/nvidia/cu*/lib/libblas-by-pip.so");

  Dl_info own{};
  REQUIRE(dladdr(reinterpret_cast<void*>(cublasCreate_v2), &own) != 0);
  const Path installed = folder.path / "lib/python3.12/site-packages/nvidia/cu13/lib";
  std::filesystem::create_directories(installed);
  std::filesystem::create_symlink(own.dli_fname, installed / "libblas-by-pip.so");
  CHECK(load() == "(no error)");
  unsetenv("VIRTUAL_ENV");
  CHECK(error_of([] { detail::gpu::BlasLibrary({"libm.so.6"}); }) == "the installed cuBLAS lacks cublasCreate_v2");
}

TEST_CASE_FIXTURE(FreshMachine, "too little memory is named and leaves the model fit for a smaller batch") {
  Model<Net, Cuda> model(options);
  harness::machine().memory = 42'000'000;  // of which cuBLAS has 34 million
  check_has(error_of([&] { model.backpropagate(random_batch(options.input, {30000}, 5), 0); }),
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

}  // namespace devices
