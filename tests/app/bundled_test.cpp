// The commands' use of the bundled model, with a small one in its place.
#include <ductus/model/detail/model_file.hpp>

#include "support/shell.hpp"

namespace {

std::string bundling(const std::string& model) { return "DUCTUS_BUNDLED_MODEL='" + model + "'"; }

}  // namespace

TEST_CASE_FIXTURE(Shell, "read and eval take the bundled model if they are given none") {
  for (const std::string command : {"read lines.tsv --format json", "eval lines.tsv --json"}) {
    REQUIRE(run(command + " -m '" + fixture("v3.safetensors") + "'") == 0);
    const std::string wanted = out;
    for (const char* flag : {"", " -m bundled"}) {
      CHECK(run(command + flag, bundling(fixture("v3.safetensors"))) == 0);
      CHECK((out == wanted));
    }
  }
  CHECK(run("read lines.tsv", bundling("gone")) == 1);
  check_has(err, "gone: cannot open");
}

TEST_CASE_FIXTURE(Shell, "a file called bundled is read where it is named and is not the default") {
  folder.write("bundled", detail::read_file(fixture("v1.safetensors")));
  CHECK(run("info bundled", bundling(fixture("v3.safetensors"))) == 0);
  check_has(out, "version 1");
  CHECK(run("read lines.tsv --format json --nbest 2 --prior-scale 0.5", bundling(fixture("v3.safetensors"))) == 0);
}

TEST_CASE_FIXTURE(Shell, "tune leaves the bundled model alone") {
  CHECK(run("tune lines.tsv -m bundled", bundling(fixture("v3.safetensors"))) == 2);
  check_has(err, "give -o");
}

TEST_CASE_FIXTURE(Shell, "a few lines adapt the bundled model and keep the search that was tuned on many") {
  detail::ModelFile start = detail::ModelFile::load(fixture("v3.safetensors"));
  start.language.search.optical_scale = 1.75F;
  start.language.calibration.weights = {0.5, 0.25, 1, 0, 0};
  start.save(folder / "start");
  write_digits(folder, "few", 10, "02347");
  const auto adapted = [&](const std::string& flags) {
    REQUIRE_MESSAGE(run("train few.tsv --from bundled -o m --epochs 2" + flags, bundling("start")) == 0, err);
    return detail::ModelFile::load(folder / "m").language;
  };
  CHECK(adapted("").search.optical_scale == 1.75F);
  CHECK(adapted("").calibration.weights == start.language.calibration.weights);
  CHECK(adapted(" --valid lines.tsv").calibration.weights != start.language.calibration.weights);
}
