#include <ductus/architectures/detail/dropout_variants.hpp>
#include <ductus/architectures/stock.hpp>

#include "support/support.hpp"

namespace {

const Architecture& stock_with_type(const std::vector<Architecture>& stock, const std::string& type,
                                    const std::string& name = "") {
  const Architecture* found = detail::find_architecture(stock, type, name);
  REQUIRE_MESSAGE(found != nullptr, type);
  return *found;
}

}  // namespace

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
    CHECK(stock_with_type(stock, hybrid).recipe.hmm.has_value());
  const Architecture& found = stock_with_type(stock, released);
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
    const Architecture& found = stock_with_type(stock, type, name);
    const FrontEnd& front_end = found.recipe.front_end;
    CHECK(found.name == name);
    CHECK(front_end.input().channels == channels);
    CHECK(found.make_network({front_end.input(), 10, 1, threads(1)})->frames(front_end.extent(600, 99)) == frames);
    FrontEnd at_full_width = front_end;
    at_full_width.squeeze = 1;
    CHECK(found.paper_recipe.value_or(Recipe()).front_end == at_full_width);
  }
}

TEST_CASE("each released type's name migrates to the description that its type gives") {
  for (const Architecture& stock : stock_architectures()) {
    if (stock.name == "tdnn") continue;  // its layers are newer than the files that have only a type's name
    const detail::Description migrated = detail::migrated_description(stock.type);
    CHECK(migrated.own_part() == nullptr);
    CHECK(detail::description_json(migrated) == detail::description_json(stock.description));
  }
}

TEST_CASE("in a released file a name that the library has taken since is still the user's own") {
  for (const char* type : {"Chain<Dense<3>, Gelu, Classes>", "Chain<Blstm<3,DropConnect>, Classes>",
                           "Chain<Pair<1, 2>, Classes>", "Chain<Dense<03>, Classes>", "my network"}) {
    const detail::Description migrated = detail::migrated_description(type);
    CHECK_MESSAGE(migrated.own_part() != nullptr, type);
    CHECK(migrated.type() == type);
  }
}

TEST_CASE("a mistake in a network's text is shown at its place") {
  const std::vector<Architecture> stock = stock_architectures();
  // The mark | stands before the mistake.
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Chain<Conv<32>, |Blstn<96>, Classes>", "there is no layer 'Blstn'"},
      {"Chain<Conv<32>, |Blstm<96>, Classes>", "put CollapseHeight or StackHeight before it"},
      {"Chain<Blstm<96>, |MaxPool<>, Classes>", "move it before the height is collapsed"},
      {"Chain<Blstm<96, |Befor>, Classes>", "Blstm has no option 'Befor'; it takes Peepholes, Before"},
      {"Chain<Blstm<96, Before, |BeforeEach>, Classes>", "the same site"},
      {"Chain<|Blstm, Classes>", "needs its number of cells"},
      {"Chain<|Dense<0>, Classes>", "needs its number of units"},
      {"Chain<Dense<|99999999999999999999>, Classes>", "no size"},
      {"Chain<Blstm<8>, Dropout<0|.5>, Classes>", "--dropout"},
      {"Chain<Conv<8, |Window<3>>, StackHeight, Classes>", "a width and a height"},
      {"Chain<Blstm<96> |Classes>", "a ',' or a '>'"},
      {"Chain<Blstm<96>, Classes|", "a '>' is missing, to close Chain"},
      {"Chain<Blstm<96>, Classes>|>", "closes nothing"},
      {"Chain<Blstm<96>, |, Classes>", "a name should start here"},
      {"Chain<|Blstm<96>>", "needs a Classes layer"},
      {"Chain<Classes, |Classes>", "only one Classes"},
      {"Chain<Conv<4>, |Classes>", "must end in a sequence"},
      {"Chain<Classes, |Dense<3>>", "the layers after Classes"},
      {"Chain<Dense<8>, |Residual<Dense<9>>, Classes>", "gets 8 and 9"},
      {"Chain<Conv<8>, |Residual<MaxPool<>>, StackHeight, Classes>", "scale a line differently"},
      {"Chain<Conv<8>, |Residual<StackHeight>, Classes>", "an image and another a sequence"},
      {"Chain<|Parallel<Dense<3>, Dense<3>>, Classes>", "Concat, Sum, Mean or Product"},
      {"Chain<Dense<3>, |Head<Dense<3>>, Classes>", "needs a Classes layer"}};
  for (auto [text, cause] : cases) {
    const std::size_t place = text.find('|');
    text.erase(place, 1);
    const std::string message = error_of([&, net = text] { architecture_named(stock, net); });
    check_has(message, cause);
    check_has(message, "\n  " + text + "\n  " + std::string(place, ' ') + "^");
  }
  check_has(error_of([&] { architecture_named(stock, "huge"); }), "there are default, large");
}

TEST_CASE("a placement gives a stock network the policies that it lacks") {
  const std::vector<Architecture> stock = stock_architectures();
  const auto placed = [&](const char* net, const char* placement) {
    const Architecture made = detail::with_placement(architecture_named(stock, net), placement);
    const auto network = made.make_network({made.recipe.front_end.input(), 3, 1, threads(1)});
    network->place_dropout(placement);
    std::string active;
    for (const DropoutRule& rule : network->dropout()) active += rule.rate > 0 ? rule.name + " " : "";
    return active;
  };
  CHECK(placed("default", "inside") == "21.Inside 22.Inside ");
  CHECK(placed("default", "beforeeach,after+dropconnect") == "21.BeforeEach 22.After 22.DropConnect ");
  CHECK(placed("Chain<Bgru<3>, Blstm<3>, Classes>", "none,before") == "1.Before ");
}

TEST_CASE("the papers' other sizes have names and their own recipes") {
  const std::vector<Architecture> stock = stock_architectures();
  const Architecture pham = architecture_named(stock, "pham2014-4-20-50");
  CHECK(pham.type == type_name<Pham2014Sized<4, 20, 50>>());
  CHECK(pham.recipe.placement == "none");
  CHECK(pham.recipe.front_end == Pham2014<>::recipe().front_end);
  CHECK(pham.make_network({pham.recipe.front_end.input(), 3, 1, threads(1)})->dropout().size() == 3);

  // The paper's DNN has 19 frames of 56 features, four layers of 1,024 units, and 556 states.
  const Architecture dnn = architecture_named(stock, "limsi2014-dnn-1024");
  REQUIRE(dnn.recipe.hmm);
  Index weights = 0;
  const auto network = dnn.make_network({dnn.recipe.front_end.input(), 556, 1, threads(1)});
  for (const ParameterInfo& info : network->parameters().entries()) weights += info.size();
  CHECK(weights == (19 * 56 + 1) * 1024 + 3 * 1025 * 1024 + 1025 * 556);
}

TEST_CASE("a policy's name stands for its twin that scales in reading") {
  const Architecture named = architecture_named(stock_architectures(), "bluche2015-pixels");
  const Architecture scaled = detail::with_scaling_in_reading(named);
  CHECK(detail::with_placement(scaled, "before").type == scaled.type);
  const auto network = scaled.make_network({scaled.recipe.front_end.input(), 3, 1, threads(1)});
  detail::apply_recipe(Bluche2015<Features::pixels>::paper_recipe(), 1, *network);
  network->set_dropout("3.After", 0.25F);
  std::string reading;
  for (const DropoutRule& rule : network->dropout()) reading += detail::concat(rule.mask(false, 0).kept.value, " ");
  CHECK(reading == "0.5 1 0.5 0.5 1 0.75 0.5 1 0.5 ");
}
