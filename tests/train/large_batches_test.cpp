// The larger batches of a GPU, tried on the CPU through the recipe.
#include "support/training.hpp"

TEST_CASE_FIXTURE(Training, "batches grow only as far as leaves an epoch its steps and the rate follows") {
  options.data = {write_digits(folder, "many", 400)};
  options.epochs = 1;
  recipe().batch_pixels = 500;
  recipe().schedule.rate = 0.001F;
  run();
  const Index usual_steps = heard.steps;
  CHECK(heard.notes.find("as large") == std::string::npos);

  recipe().batch_growth = 4;
  run();
  check_has(heard.notes, "batches are 4 times as large and the learning rate is 0.002");
  CHECK(heard.steps < usual_steps);

  recipe().batch_growth = 1000;
  run();
  CHECK(heard.steps >= 32);
  CHECK(heard.steps < 48);
}
