#include <ductus/model/save_model.hpp>
#include <ductus/recognize/describe_model.hpp>
#include <ductus/recognize/recognizer.hpp>

#include "support/digits.hpp"

TEST_CASE("a model of one's own loop is saved whole and is checked against its alphabet and front end") {
  const TempFolder folder;
  auto trained = Recognizer::load<TinyNet>(fixture("v1.safetensors"));
  SaveOptions options{.alphabet = trained.alphabet(), .front_end = trained.front_end()};
  Model<TinyNet> model({options.front_end.input(), options.alphabet.classes()});
  model.set_weights(trained.network().weights());
  const std::string path = folder / "new/mine.safetensors";
  save_model(model, options, path);
  CHECK(Recognizer::load<TinyNet>(path).read(draw_digits("908 2345")).text == "908 2345");
  CHECK(std::ranges::count(describe_model(path), "by a program's own loop", &ModelFact::text) == 1);

  options.front_end.height = 32;
  check_has(error_of([&] { save_model(model, options, path); }), "the front end gives a height of 32");
  options.alphabet = Alphabet(U"ab");
  check_has(error_of([&] { save_model(model, options, path); }), "the alphabet and the blank make 3");
}
