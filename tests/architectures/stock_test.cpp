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
  for (const char* hybrid : {"Chain<Mixtures<64>>",
                             "Chain<Splice<9>, Dense<512>, Sigmoid, Dense<512>, Sigmoid, Dense<512>, Sigmoid, "
                             "Dense<512>, Sigmoid, Classes>",
                             "Chain<Dense<384>, Sigmoid, Dense<384>, Sigmoid, Dense<384>, Sigmoid, Dense<384>, "
                             "Sigmoid, Dense<384>, Sigmoid, Dense<384>, Sigmoid, Classes>"})
    CHECK(detail::architecture_of(stock, hybrid).recipe.hmm.has_value());
  const Architecture& found = detail::architecture_of(stock, released);
  CHECK(found.make_network({found.recipe.front_end.input(), 10})->frames({600, 32}) == 100);
}

TEST_CASE("the papers' networks keep their types and have their papers' inputs and frame rates") {
  const auto pham = [](const char* a, const char* b, const char* c) {
    return detail::concat("Chain<Tile<Window<2,2>>, Mdlstm<", a, ">, Subsample<6,Window<2,4>>, Tanh, Mdlstm<", b,
                          ">, Subsample<20,Window<2,4>>, Tanh, Mdlstm<", c, ">, Classes, CollapseHeight>");
  };
  const auto stack = [](int count, const std::string& layer, const std::string& between) {
    std::string type = "Chain<";
    while (--count > 0) type += detail::concat(layer, ", ", between);
    return type + layer + ", Classes>";
  };
  const std::string bluche = stack(3, "Blstm<200,Before,Inside,After>", "Dense<200>, Tanh, ");
  const std::string limsi = stack(4, "Blstm<200,After>", "Dense<200>, Tanh, ");
  const std::vector<std::tuple<std::string, std::string, Index, Index>> released{
      {"pham2014", pham("2", "10", "50"), 1, 75},
      {"pham2014-dropout1", pham("2", "10", "100,After"), 1, 75},
      {"pham2014-dropout2", pham("2", "20,After", "100,After"), 1, 75},
      {"pham2014-dropout3", pham("4,After", "20,After", "100,After"), 1, 75},
      {"bluche2015", bluche, 56, 200},
      {"bluche2015-pixels", bluche, 640, 200},
      {"bluche2015-small", stack(3, "Blstm<100,Before,Inside,After>", "Dense<100>, Tanh, "), 56, 200},
      {"liu2015", stack(5, "Blstm<120,Peepholes>", ""), 50, 200},
      {"limsi2014", limsi, 56, 200},
      {"limsi2014-pixels", limsi, 800, 200}};
  const std::vector<Architecture> stock = stock_architectures();
  for (const auto& [name, type, channels, frames] : released) {
    const Architecture& found = detail::architecture_of(stock, type, name);
    const FrontEnd& front_end = found.recipe.front_end;
    CHECK(found.name == name);
    CHECK(front_end.input().channels == channels);
    CHECK(found.make_network({front_end.input(), 10, 1, threads(1)})->frames(front_end.extent(600, 99)) == frames);
    FrontEnd at_full_width = front_end;
    at_full_width.squeeze = 1;
    CHECK(found.paper_recipe.value_or(Recipe()).front_end == at_full_width);
  }
}
