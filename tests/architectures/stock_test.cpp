#include <ductus/architectures/stock.hpp>

#include "support/support.hpp"

TEST_CASE("the stock networks include each type that a release has written") {
  const std::string released =
      "Chain<Conv<16,Window<5,4>,Stride<3,2>,NoBias>, BatchNorm, Relu, "
      "Conv<32,Window<3,3>,Stride<1,1>,NoBias>, MaxPool<Window<2,2>>, BatchNorm, Relu, "
      "Conv<64,Window<3,3>,Stride<1,1>,NoBias>, BatchNorm, Relu, "
      "Conv<64,Window<3,3>,Stride<1,1>,NoBias>, MaxPool<Window<1,2>>, BatchNorm, Relu, "
      "Conv<128,Window<3,3>,Stride<1,1>,NoBias>, BatchNorm, Relu, "
      "StackHeight, Dense<192>, BatchNorm, Relu, Blstm<128,Before>, Blstm<128,Before,After>, Classes>";
  const std::vector<Architecture> stock = stock_architectures();
  const Architecture& found = detail::architecture_of(stock, released);
  CHECK(found.make_network({found.recipe.front_end.input(), 10})->frames({600, 32}) == 100);
}
