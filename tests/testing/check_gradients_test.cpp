#include <ductus/testing/check_gradients.hpp>

#include "support/support.hpp"

namespace {

struct WrongSlope : Activation<WrongSlope> {
  static std::string name() { return "WrongSlope"; }
  template <class V>
  static V value(V x) {
    return math::tanh(x);
  }
  template <class V>
  static V slope(V y) {
    return 1.001F - y * y;
  }
};

}  // namespace

TEST_CASE("the gradient check finds a slightly wrong derivative and says where") {
  const GradientReport report = check_gradients<WrongSlope>();
  CHECK_FALSE(report.passed);
  check_has(report.where, "input[");
}
