// A fixture for tests that change the harness's machine or read its counts.
#pragma once

#include <harness.hpp>

#include "../../examples/own_policies.hpp"
#include "support/support.hpp"

namespace support {

struct FreshMachine {
  using Net = Chain<Conv<6>, MaxPool<>, BatchNorm, Relu, Mdlstm<3, own::Zoneout>, CollapseHeight,
                    Blstm<9, BeforeEach>, Classes>;

  FreshMachine() {
    harness::machine() = {};
    // The self-test runs once a process, and would fail on a dry machine and add to the counts.
    ThreadPool pool(1);
    for (const Precision precision : {Precision::fp32, Precision::bf16})
      Cuda(pool, {.precision = precision}).synchronize();
    harness::machine().counts = {};
  }
  ~FreshMachine() {
    harness::machine() = {};
    cudaSetDevice(0);
  }

  ModelOptions options{{8, 1}, 5, 1, threads(1)};
  Batch batch = random_batch(options.input, {90, 37, 64}, 5);
};

}  // namespace support
