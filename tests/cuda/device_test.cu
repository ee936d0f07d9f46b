// The suite of agreement_test.cpp on the real back end, and what of that can be checked without a device.
#include <ductus/testing/check_gradients.hpp>

#include "agreement_test.cpp"

TEST_CASE("the toolkit's cuBLAS has every function that the back end loads") {
  const detail::gpu::BlasLibrary library(DUCTUS_CUBLAS);
  check_has(error_of([&] { library.check(CUBLAS_STATUS_INVALID_VALUE, "multiply"); }),
            "cuBLAS failed to multiply: an unsupported value");
}

TEST_CASE("the host's back ends work in a file that nvcc compiles") {
  CHECK(check_gradients<own::LearnedRelu>().passed);
  compare_with_cpu<agreement::ImageNet, Reference>({0, 1}, {33, 7});
}
