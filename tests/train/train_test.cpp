#include "support/hooks.hpp"
#include "support/training.hpp"

TEST_CASE_FIXTURE(Training, "training holds lines out and keeps the best model which reads unseen lines") {
  options.data = {write_digits(folder, "more", 100)};
  const TrainResult result = run();
  check_has(heard.notes, "training on 90 lines, validating on 10 held out");
  CHECK(result.epochs == 40);
  CHECK(result.best_cer == std::ranges::min(heard.cers));
  CHECK(read("9435 8020") == "9435 8020");
}

TEST_CASE_FIXTURE(Training, "a trained model's confidences follow how often it was right in validation") {
  // Every other validation line is given a text that no reading can match.
  const std::vector<LineSource> lines =
      find_lines(std::vector<Path>{write_digits(folder, "valid", 100)}, Texts::needed, {});
  const auto truth = [&](std::size_t i) { return i % 2 == 0 ? lines[i].text : "abc defg"; };
  std::string list;
  for (std::size_t i = 0; i < lines.size(); ++i) list += detail::concat("valid/", i, ".png\t", truth(i), "\n");
  options.valid = {folder.write("half.tsv", list)};
  const auto error_of_confidences = [&](Recognizer& recognizer) {
    CalibrationError error;
    for (std::size_t i = 0; i < lines.size(); ++i) error.add(truth(i), recognizer.read(draw_digits(lines[i].text)));
    return error.value();
  };
  for (const bool stored : {true, false}) {
    options.language_model = stored;
    run();
    for (const bool used : {true, false}) {
      auto recognizer = Recognizer::load<TinyNet>(options.output, {.language_model = used});
      CHECK(error_of_confidences(recognizer) < 0.08);
      recognizer.decoding.calibration = {};
      CHECK(error_of_confidences(recognizer) > 0.16);
    }
  }
}

TEST_CASE_FIXTURE(Training,
                  "the stored language model has the training and the extra text but none that is held out") {
  const auto stored = [&] { return detail::ModelFile::load(options.output).language; };
  const auto knows = [&](const char* character) {
    const NgramModel model = stored().characters.value();  // NOLINT(*-unchecked-optional-access)
    return model.token(character) != model.unknown();
  };
  options.epochs = 1;
  options.valid = {write_digits(folder, "valid", 5, "17")};
  options.text = {folder.write("text", "20 x6 x")};
  CHECK(run().cer_with_language_model.has_value());
  check_has(heard.notes, "cannot spell 2 of the 3 words of");
  CHECK((knows("9") && knows("x") && !knows("7")));
  CHECK(stored().search.priors.size() == 9);

  options.from = folder.write("start", model());
  options.text.clear();
  run();
  CHECK(knows("x"));
  options.language_model = false;
  run();
  CHECK(stored().empty());
}

TEST_CASE_FIXTURE(Training, "a network that reads sequences trains on stacked columns") {
  using Net = Chain<Blstm<16, Before>, Classes>;
  recipe().front_end.stack = 2;
  options.epochs = 100;
  CHECK(train<Net>(options, heard).best_cer < 20);
}

TEST_CASE_FIXTURE(Training, "crowded lines are widened to the recipe's frames and no others") {
  options.epochs = 1;
  const auto frames_with = [&](float wanted) {
    recipe().frames_per_character = wanted;
    run();
    auto recognizer = Recognizer::load<TinyNet>(options.output);
    const Extent size = normalize_line(draw_digits("943 802"), recognizer.front_end()).size;
    return static_cast<float>(recognizer.network().frames(size) - NormalLine::margin);  // a frame is two columns
  };
  const float usual = frames_with(0);
  CHECK(frames_with(1) == usual);
  CHECK(heard.notes.find("crowded") == std::string::npos);
  CHECK(frames_with(100) == doctest::Approx(2 * usual).epsilon(0.05));
  CHECK(frames_with(1.5F * (usual + NormalLine::margin) / 7) == doctest::Approx(1.5 * usual).epsilon(0.12));
  check_has(heard.notes, "widened 2.00 times");
}

TEST_CASE_FIXTURE(Training, "a divergent run goes back to its best weights and still learns") {
  recipe().schedule.rate = 500;
  options.epochs = 50;
  const TrainResult result = run();
  check_has(heard.notes, "back to the best weights, with the learning rate lowered to 0.01");
  CHECK(result.best_cer < 30);
}

TEST_CASE_FIXTURE(Training, "a run that always diverges gives up and writes no model") {
  recipe().schedule.rate = 1e38F;
  Architecture hopeless = Architecture::of<TinyNet>();
  hopeless.recipe = recipe();
  check_has(error_of([&] { train(hopeless, options, heard); }), "training diverged 17 times");
  CHECK_FALSE(detail::file_exists(options.output));
}

TEST_CASE_FIXTURE(Training, "a run without limits stops when validation stops improving") {
  options.precision = Precision::fp32;  // with so little patience, other rounding can end it early by chance
  options.epochs = 0;
  recipe().patience = 1;
  CHECK(run().best_cer < 10);
  check_has(heard.notes, "stopped improving");
}

TEST_CASE_FIXTURE(Training, "a limit in minutes ends a run that has epochs left and leaves a model") {
  options.epochs = 1'000'000;
  options.minutes = 0.02;
  CHECK(run().epochs < 1e6);
  CHECK(detail::ModelFile::load(options.output).network.type() == type_name<TinyNet>());
}

TEST_CASE_FIXTURE(Training, "faulty lines are named with file and row and left out") {
  folder.write("broken.png", "\x89PNG....");
  options.data.emplace_back(
      folder.write("bad.tsv", "gone.png\t20\nbroken.png\t20\ntrain/0.png\t" + std::string(300, '2') + "\n"));
  options.epochs = 1;
  CHECK(run().skipped == 3);
  check_has(heard.notes, "bad.tsv:1: " + folder / "gone.png: cannot open");
  check_has(heard.notes, "bad.tsv:2: " + folder / "broken.png: damaged PNG");
  check_has(heard.notes, "bad.tsv:3: " + folder / "train/0.png: the text is too long");
  check_has(heard.notes, "training on 54 lines");
}

TEST_CASE_FIXTURE(Training, "a new run keeps the earlier model and overwrites no input") {
  folder.write("model", "precious");
  options.epochs = 15;
  run();
  CHECK(heard.cers.size() > 1);
  CHECK(detail::read_file(folder / "model.previous") == "precious");
  options.output = options.data[0];
  check_has(error_of([&] { run(); }), "would overwrite this input");
}

TEST_CASE_FIXTURE(Training, "a warm step of the training loop with its distortions allocates nothing") {
  struct Counter : Recorder {
    std::array<long, 2> counts{};
    void stepped(const TrainProgress& progress) override {
      if (progress.steps == 150 || progress.steps == 190) counts[progress.steps == 150 ? 0 : 1] = allocations();
    }
  } counter;
  train<TinyNet>(options, counter);
  CHECK(counter.counts[0] > 0);
  CHECK(counter.counts[1] == counter.counts[0]);
}

TEST_CASE_FIXTURE(Training, "each kind of window learns and is applied in reading") {
  recipe() = TinyWindowNet::recipe();
  for (const Features features : {Features::handcrafted, Features::pixels, Features::cosine}) {
    recipe().front_end.window = SlidingWindow{features, 6, 3, {3, 9}, features == Features::cosine ? 12 : 0};
    train<TinyWindowNet>(options, heard);
    CHECK(Recognizer::load<TinyWindowNet>(options.output).read(draw_digits("9435 8020")).text == "9435 8020");
  }
}

TEST_CASE_FIXTURE(Training, "an MDLSTM network learns from lines that keep their own heights") {
  using Net =
      Chain<Tile<>, Mdlstm<3>, Subsample<8, Window<2, 3>>, Tanh, Mdlstm<10, After>, Classes, CollapseHeight>;
  recipe().front_end = {.deslant = false, .steps = Steps{.scaling = Scaling::resolution, .dpi = 100}};
  recipe().dropout = {{"", 0.1F}};
  options.data = {write_digits(folder, "more", 150)};  // with some seeds, it learns 60 lines by heart
  options.valid = {write_digits(folder, "valid", 30)};
  CHECK(train<Net>(options, heard).best_cer < 15);
  CHECK(Recognizer::load<Net>(options.output).read(draw_digits("9435 8020")).text == "9435 8020");
}

TEST_CASE_FIXTURE(Training, "a paper's recipe starts from normal weights and stops on the validation loss") {
  recipe() = TinyWindowNet::paper_recipe();
  Model<TinyWindowNet> fresh({recipe().front_end.input(), 8});
  detail::apply_recipe(recipe(), 1, fresh);
  const std::vector<float> weights = fresh.weights();
  const auto drawn = static_cast<double>(std::ssize(weights) - std::ranges::count(weights, 0));
  CHECK(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0) / drawn ==
        doctest::Approx(0.01).epsilon(0.001));

  recipe().patience = 1;
  recipe().loss_rule = LossRule{.halvings = 2, .epochs_per_halving = 3};
  options.epochs = 0;
  const TrainResult result = train<TinyWindowNet>(options, heard);
  CHECK(result.steps == 54 * std::ssize(heard.cers));
  check_has(heard.notes, "lowered to 0.005\nthe learning rate is lowered to 0.0025\nvalidation has stopped");
  CHECK(result.best_cer < 30);
}

TEST_CASE("the papers' rule waits out its patience and then halves the rate at fixed steps") {
  EarlyStopping seen;
  std::string advice;
  for (const double loss : {5, 4, 6, 3, 3, 4, 2, 1, 1, 0}) {
    advice += ".hS"[static_cast<int>(LossRule{.halvings = 2, .epochs_per_halving = 2}.observe(seen, loss, 2))];
  }
  CHECK(advice == ".....h.h.S");
}

TEST_CASE_FIXTURE(Training, "a limited run on a few lines keeps its last model") {
  options.epochs = 15;
  const TrainResult result = run();
  check_has(heard.notes, "the last one is kept");
  CHECK(result.best_cer == heard.cers.back());
  CHECK(detail::ModelFile::load(options.output).training["epochs"].asDouble() == 15);
}

TEST_CASE("a recipe can start a network on the blank") {
  Model<Chain<Dense<4>, Classes>> model({.input = {.channels = 3}, .classes = 5});
  std::vector<float> wanted = model.weights();
  wanted[model.parameters().entries().back().offset] = 6;
  detail::apply_recipe({.first_blank = 6}, 1, model);
  CHECK(model.weights() == wanted);
}

TEST_CASE_FIXTURE(Training, "a small set is cut into the recipe's fewest batches") {
  options.epochs = 1;
  recipe().batch_pixels = 10'000'000;
  CHECK(run().steps == 1);
  recipe().fewest_batches = 4;
  const Index steps = run().steps;
  CHECK((steps == 4 || steps == 5));
}

TEST_CASE_FIXTURE(Training, "tuning stops within a search of the lines when its time is up") {
  options.epochs = 1;
  run();
  Recognizer recognizer = Recognizer::load<TinyNet>(options.output, {.threads = 1});
  detail::ModelFile model = detail::ModelFile::load(options.output);
  const Complaint complain = [](const std::string& message) { throw Error(message); };
  const detail::DataSet data =
      detail::DataLoader{recognizer.network(), recognizer.front_end(), 1, complain, complain}.load(
          find_lines(options.data, Texts::needed, complain), false, [](Index) { return false; });
  const detail::Tuner tuner(data, recognizer.network(), model);
  const auto decoder = model.language.decoder(model.alphabet, {}, {});
  const detail::Tuning hurried = tuner.tune(model.language, *decoder, [] { return true; });
  CHECK(hurried.searched.lines == 1);
  CHECK(hurried.best_path.lines == 1);
  CHECK(tuner.score(*decoder, model.language.search).searched.lines == 60);
}

TEST_CASE_FIXTURE(Training, "replacements change the texts that a run learns") {
  options.replacements = {{"8", "B"}, {"0", "O0"}, {"O0", "o"}};
  run();
  CHECK(read("908 2345") == "9oB 2345");
  options.replacements = {{"", "x"}};
  check_has(error_of([&] { run(); }), "a replacement needs something to replace");
}

TEST_CASE_FIXTURE(Training, "degraded lines change a run, and in the same way each time") {
  options.epochs = 2;
  const auto weights = [&](float degrade) {
    recipe().degrade = degrade;
    run();
    return detail::ModelFile::load(options.output).tensors.at(0).values;
  };
  const std::vector<float> degraded = weights(1);
  CHECK((weights(1) == degraded));
  CHECK((weights(0) != degraded));
}
