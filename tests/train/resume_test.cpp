#include "support/training.hpp"

TEST_CASE_FIXTURE(Training, "an interrupted run resumes to the same model") {
  options.epochs = 12;
  options.seed = 7;
  run();
  const std::string unbroken = model();
  options.output = folder / "broken";
  options.resume = true;
  for (const Index step : {5, 77, 130}) {
    heard.stop_at = step;
    CHECK(run().interrupted);
    options.seed.reset();  // the checkpoint has the seed and the limit
    options.epochs = 0;
  }
  check_has(heard.notes, "starting afresh");
  check_has(heard.notes, "resuming at step 77");
  heard.stop_at = -1;
  CHECK_FALSE(run().interrupted);
  CHECK((model() == unbroken));
}

TEST_CASE_FIXTURE(Training, "a run that splices lines learns from them and resumes to the same model") {
  options.data = {write_digits(folder, "more", 100)};
  options.language_model = false;
  options.text = {write_digits(folder, "text", 200, "02345897")};  // no line shows a 7
  const auto last_weights = [&] {
    run();
    const auto file = detail::ModelFile::load(detail::checkpoint_path(options.output), detail::checkpoint_format);
    return detail::find_tensor(file.tensors, "weights/0.W").values;
  };
  const std::vector<float> plain = last_weights();
  recipe().splice = 0.5F;
  const std::vector<float> unbroken = last_weights();
  CHECK((unbroken != plain));
  CHECK(read("9435 8020") == "9435 8020");
  options.output = folder / "broken";
  options.resume = true;
  heard.stop_at = heard.steps - 37;
  CHECK(run().interrupted);
  heard.stop_at = -1;
  CHECK((last_weights() == unbroken));
}

TEST_CASE_FIXTURE(Training, "a checkpoint of format version 1 resumes but not on other data") {
  std::filesystem::copy_file(fixture("v1.safetensors.checkpoint"), folder / "model.checkpoint");
  options.resume = true;
  options.epochs = 41;
  run();
  check_has(heard.notes, "in epoch 41");
  CHECK(read("9435 8020") == "9435 8020");
  options.data = {write_digits(folder, "other", 20)};
  check_has(error_of([&] { run(); }), "differs from this one in its data");
}

TEST_CASE_FIXTURE(Training, "a checkpoint of format version 2 resumes with its front end and its curves") {
  std::filesystem::copy_file(fixture("v2.safetensors.checkpoint"), folder / "model.checkpoint");
  recipe() = TinyWindowNet::recipe();
  options.resume = true;
  options.epochs = 61;
  train<TinyWindowNet>(options, heard);
  check_has(heard.notes, "in epoch 61");
  CHECK(detail::ModelFile::load(options.output).front_end ==
        detail::ModelFile::load(fixture("v2.safetensors")).front_end);
  const std::string curves = detail::read_file(folder / "model.curves.csv");
  for (const char* epoch : {"\n60,", "\n61,"}) check_has(curves, epoch);
}

TEST_CASE("a checkpoint of format version 3 holds its network and the weights of its model") {
  const auto file = detail::ModelFile::load(fixture("v3.safetensors.checkpoint"), detail::checkpoint_format);
  const auto network = detail::make_trainable<Cpu>(file.network, {file.input(), file.classes()});
  load_weights(*network, fixture("v5.safetensors"));
  const auto checkpoint = detail::Checkpoint::from(file, network->parameters());
  CHECK(checkpoint.state.epoch == 60);
  CHECK((checkpoint.best == network->weights()));
}
