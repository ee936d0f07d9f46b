// The suites of agreement_test.cpp and kernels_test.cpp on the real back end, and what of that can be checked
// without a device.
#include <ductus/testing/check_gradients.hpp>

#include "agreement_test.cpp"
#include "kernels_test.cpp"

TEST_CASE("the toolkit's cuBLAS has every function that the back end loads") {
  const detail::gpu::BlasLibrary library(
      detail::gpu::blas_places(detail::concat("libcublas.so.", CUBLAS_VER_MAJOR)));
  check_has(error_of([&] { library.check(CUBLAS_STATUS_INVALID_VALUE, "multiply"); }),
            "cuBLAS failed to multiply: an unsupported value");
}

TEST_CASE("the host's back ends work in a file that nvcc compiles") {
  CHECK(check_gradients<own::LearnedRelu>().passed);
  compare_with_cpu<agreement::ImageNet, Reference>({0, 1}, {33, 7});
}

TEST_CASE("a recurrence over more lines than the device holds at once agrees with Cpu") {
  std::vector<Index> widths(301);
  for (std::size_t i = 0; i < widths.size(); ++i) widths[i] = 1 + static_cast<Index>(i * 37 % 211);
  for (const Precision precision : {Precision::fp32, Precision::bf16})
    compare_layer<Blstm<200, Inside>>({1, 24}, widths, precision, precision == Precision::fp32 ? 1e-4 : 0.02);
}
