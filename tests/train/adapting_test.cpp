#include <ductus/recognize/read_documents.hpp>

#include "support/pages.hpp"
#include "support/training.hpp"

TEST_CASE_FIXTURE(Training, "a run from a model reads at once and learns new characters") {
  options.from = fixture("v1.safetensors");
  options.data = {write_digits(folder, "new", 60, "02345897")};
  run();
  CHECK(heard.cers.front() < 40);
  CHECK(read("7435 8072") == "7435 8072");
}

TEST_CASE_FIXTURE(Training, "only a run from a model takes the dropout for adapting") {
  options.epochs = 1;
  recipe().dropout = {{"", 0.125F}};
  recipe().adapting_dropout = 0.25F;
  for (const float rate : {0.125F, 0.25F}) {
    run();
    CHECK(detail::ModelFile::load(options.output).dropout.begin()->asFloat() == rate);
    options.from = fixture("v1.safetensors");
  }
}

TEST_CASE_FIXTURE(Training, "adapting to a few lines ends early with its last model unless it is told otherwise") {
  options.from = fixture("v1.safetensors");
  options.data = {write_digits(folder, "few", 10)};
  options.epochs = 0;
  options.minutes = 10;
  recipe().adapting_epochs = 3;
  recipe().schedule.rate = 0.1F;  // so high that the first model would win
  CHECK(run().epochs == 3);
  check_has(heard.notes, "it stops after 3 epochs");
  CHECK(detail::ModelFile::load(options.output).training["epochs"].asDouble() == 3);

  options.epochs = 5;
  CHECK(run().epochs == 5);

  options.epochs = 0;
  options.minutes = 0;
  options.valid = {write_digits(folder, "valid", 30)};
  recipe().patience = 1;
  CHECK(run().epochs > 3);
}

TEST_CASE_FIXTURE(Training, "a brief adapting resumes to the same model") {
  options.from = fixture("v1.safetensors");
  options.data = {write_digits(folder, "few", 10)};
  options.epochs = 0;
  recipe().adapting_epochs = 6;
  run();
  const std::string unbroken = model();
  options.output = folder / "broken";
  options.resume = true;
  heard.stop_at = heard.steps / 2;
  CHECK(run().interrupted);
  heard.stop_at = -1;
  CHECK(run().epochs == 6);
  CHECK((model() == unbroken));
}

TEST_CASE_FIXTURE(Training, "a run from a model with no recipe given takes a third of the rate") {
  options.from = fixture("v1.safetensors");
  options.epochs = 1;
  recipe().schedule.rate /= 3;
  run();
  const std::vector<float> by_recipe = detail::ModelFile::load(options.output).tensors.at(0).values;
  const std::string curves = detail::read_file(options.output.string() + ".curves.csv");
  options.recipe.reset();
  options.output = folder / "second";
  run();
  CHECK(detail::ModelFile::load(options.output).tensors.at(0).values == by_recipe);
  // The first model may win, so the rate is also seen in the curves' fourth column.
  const auto last_rate = [](const std::string& csv) {
    return std::string(detail::fields_of(detail::fields_of(csv, "\n").back(), ",").at(3));
  };
  CHECK(last_rate(detail::read_file(options.output.string() + ".curves.csv")) == last_rate(curves));
}

TEST_CASE_FIXTURE(Training, "self-training needs no texts, learns from what it reads, and grows no surer") {
  detail::ModelFile start = detail::ModelFile::load(fixture("v3.safetensors"));
  // These put the confidences near a half, where a change shows most.
  start.language.calibration.weights = {-4, 0.25, 1, 0, 0};
  start.language.plain_calibration.weights = {-4, 0.25, 1, 0, 0};
  start.save(folder / "start");
  folder.write("scans/page.png",
               detail::encode_png(draw_page({"20 8453 995 302", "995 302 38 4520", "38 4520 20 8453"})));
  options.data = {folder / "train", folder / "scans"};  // the images without their list
  options.self_train = true;
  check_has(error_of([&] { run(); }), "self-training needs a CTC model to start from");

  options.from = folder / "start";
  options.epochs = 0;
  CHECK(run().epochs == detail::self_training_epochs);
  // The layout network does not know these glyphs, and may miss one of the page's three lines.
  CHECK((heard.notes.find("the 48 surest of 63 lines") != std::string::npos ||
         heard.notes.find("the 47 surest of 62 lines") != std::string::npos));
  CHECK(read("908 2345") == "908 2345");
  for (const bool searched : {true, false}) {
    const auto mean_confidence = [&](const Path& model) {
      const ReadSummary result =
          read_documents(Recognizer::load<TinyNet>(model, {.language_model = searched}), options.data);
      double sum = 0;
      double words = 0;
      for (const LineResult& line : result.lines) {
        const Transcription reading = line.reading.value_or(Transcription());
        for (const Word& word : reading.words) {
          sum += word.confidence;
          ++words;
        }
      }
      return sum / words;
    };
    CHECK(mean_confidence(options.output) == doctest::Approx(mean_confidence(options.from)).epsilon(0.002));
  }
}

TEST_CASE("a shifted calibration gives its words the wanted mean") {
  Transcription line;
  line.words.resize(3);
  const std::vector<double> confidences{0.99, 0.9, 0.6};
  for (std::size_t i = 0; i < 3; ++i) line.words[i].confidence = static_cast<float>(confidences[i]);
  Calibration calibration;
  detail::shift_calibration(calibration, confidences, 0.5);
  calibration.apply(line);
  CHECK(line.confidence == doctest::Approx(0.5).epsilon(0.001));
  CHECK(line.words[0].confidence > line.words[1].confidence);
}

TEST_CASE("a blend keeps the least of the change that holds nine tenths of the gain") {
  const auto chosen = [](double at_half, double at_most) {
    return detail::choose_blend([&](float share) {
      return share == 0 ? 2 : share == 1 ? 1 : share == 0.5F ? at_half : at_most;
    });
  };
  CHECK(chosen(1.09, 1.01) == 0.5F);
  CHECK(chosen(1.2, 1.05) == 0.7F);
  CHECK(chosen(1.5, 1.3) == 1);
}

TEST_CASE_FIXTURE(Training, "an adapted model is blended with its start, also after a resumption") {
  const auto weights_in = [&](const std::string& name) {
    options.output = folder / name;
    heard.notes.clear();
    run();
    return detail::ModelFile::load(options.output).tensors.at(0).values;
  };
  // Whether a blend is good enough turns on rounding, so on the CPU and the compiler. It is for most seeds.
  float share = 1;
  std::vector<float> blend;
  for (int seed = 1; seed <= 12 && share == 1; ++seed) {
    const std::string number = std::to_string(seed);
    options.seed = seed;
    options.from.clear();
    options.epochs = 20;
    recipe().blends_with_start = false;
    const std::vector<float> start = weights_in("start" + number);
    options.from = options.output;
    options.epochs = 30;
    const std::vector<float> plain = weights_in("plain" + number);
    recipe().blends_with_start = true;
    blend = weights_in("blend" + number);
    const std::size_t at = heard.notes.find("it keeps ");
    if (at != std::string::npos) share = std::stof(heard.notes.substr(at + 9)) / 100;
    for (std::size_t i = 0; i < start.size(); ++i)
      CHECK(blend[i] == doctest::Approx(start[i] + share * (plain[i] - start[i])));
  }
  REQUIRE(share < 1);

  heard.stop_at = 20;
  weights_in("resumed");
  heard.stop_at = -1;
  options.resume = true;
  CHECK(weights_in("resumed") == blend);
}
