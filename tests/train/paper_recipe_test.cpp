#include <ductus/recognize/tune.hpp>

#include "support/training.hpp"

namespace {

struct PaperTraining : Training {
  Architecture network = architecture_named(stock_architectures(), "Chain<Blstm<8, Before, After>, Classes>");

  PaperTraining() {
    recipe() = TinyWindowNet::paper_recipe();
    options.epochs = 1;
    options.language_model = false;
  }

  std::string trained_type() {
    train(network, options, heard);
    return detail::ModelFile::network_of(options.output);
  }
};

}  // namespace

TEST_CASE_FIXTURE(PaperTraining,
                  "a paper's recipe scales dropout in reading, and so do the runs that go on from it") {
  const std::string scaled = "Chain<Blstm<8,BeforeScaledInReading,AfterScaledInReading>, Classes>";
  CHECK(trained_type() == scaled);
  options.resume = true;
  options.epochs = 2;
  CHECK(trained_type() == scaled);
  check_has(heard.notes, "resuming");

  options.from = std::exchange(options.output, folder / "adapted");
  recipe() = TinyWindowNet::recipe();
  CHECK(trained_type() == scaled);
}

TEST_CASE_FIXTURE(PaperTraining, "a run that began with dropout scaled in training is resumed so") {
  recipe().scales_in_reading = false;
  CHECK(trained_type() == network.type);
  recipe().scales_in_reading = true;
  options.resume = true;
  options.epochs = 2;
  CHECK(trained_type() == network.type);
}

TEST_CASE_FIXTURE(Training, "the priors are of the training lines, whatever lines the search is tuned on") {
  const Path zeros = write_digits(folder, "zeros", 12, "0");
  options.valid = {zeros};
  options.language_model = false;
  run();
  tune<TinyNet>({zeros}, {.model = options.output, .text = options.data});

  // Each digit is as common as any other in the training texts, and only the zero is in those of the tuning lines.
  const detail::ModelFile tuned = detail::ModelFile::load(options.output);
  const auto prior = [&](const char32_t* digit) {
    return tuned.language.search.priors.at(tuned.alphabet.encode(digit).at(0));
  };
  CHECK(prior(U"0") < 2 * prior(U"4"));
  CHECK(prior(U"4") < 2 * prior(U"0"));
}

TEST_CASE_FIXTURE(PaperTraining, "a focused window of pixels fades like a Gaussian, alike in all its rows") {
  recipe().front_end.window = SlidingWindow{.features = Features::pixels, .width = 10, .rescaled = {5, 6}};
  const auto trained_scales = [&](float focus) {
    recipe().window_focus = focus;
    options.output = folder / detail::concat("focus-", focus);
    train(network, options, heard);
    return detail::ModelFile::load(options.output).front_end.window.value_or(SlidingWindow()).scale;
  };
  const float smallest = std::ranges::min(trained_scales(0));
  std::vector<float> wanted;
  for (const float exponent : {-2.F, -0.5F, 0.F, -0.5F, -2.F})
    wanted.insert(wanted.end(), 6, smallest * std::exp(exponent));
  CHECK(difference(trained_scales(0.2F), wanted) < 1e-5);
}
