// Networks from text, starting from other networks, and sweeps, through the tool.
#include <ductus/model/detail/model_file.hpp>
#include <ductus/sys/detail/xml.hpp>

#include "support/shell.hpp"

namespace networks {

const std::string lower = "Chain<Conv<16,Window<4,4>,Stride<2,4>>, BatchNorm, Relu, StackHeight, ";

std::vector<float> tensor_of(const std::string& model, const char* name) {
  return detail::find_tensor(detail::ModelFile::load(model).tensors, name).values;
}

double cer_of(Shell& shell, const std::string& model) {
  REQUIRE_MESSAGE(shell.run("eval lines.tsv --json --no-lm -m " + model) == 0, shell.err);
  return detail::parse_json(shell.out)["cer"].asDouble();
}

}  // namespace networks

TEST_CASE_FIXTURE(Shell, "a network from a text learns and resumes and reads and is described") {
  const std::string train =
      "train lines.tsv --valid lines.tsv -o m --threads 1 --no-lm --augment 0 --batch-pixels 9000 --learning-rate "
      "0.01 ";
  REQUIRE_MESSAGE(
      run(train + "--epochs 50 --net '" + networks::lower +
          "Dense<16>, Head<Classes>, Residual<Bgru<8>>, Residual<LayerNorm, Attention<2>>, Classes>'") == 0,
      err);
  REQUIRE_MESSAGE(run(train + "--epochs 60 --resume") == 0, err);
  check_has(err, "resuming at step");
  CHECK(networks::cer_of(*this, "m") < 10);
  REQUIRE(run("info m") == 0);
  std::string table = out;
  table.erase(std::unique(table.begin(), table.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
              table.end());
  // 16 weights and a bias for each of 16 features, on 8 rows.
  check_has(table, "0 Conv<16,Window<4,4>,Stride<2,4>> input W/2 x 8 x 16 272 4096\n");
  check_has(table, "5 Classes (training) 4 W/2 x 9 153\n");
  check_has(table, "8 Sum 4,7 W/2 x 16\n");
}

TEST_CASE_FIXTURE(Shell, "a run takes what fits from a network with other dropout or other upper layers") {
  const std::string start = fixture("v1.safetensors");
  const std::string train = "train lines.tsv --valid lines.tsv --threads 1 --no-lm --from '" + start + "' ";
  REQUIRE_MESSAGE(run(train + "-o same --epochs 1 --net '" + networks::lower +
                      "Dropout, Blstm<16,Inside>, Classes>' --dropout 0.1") == 0,
                  err);
  check_has(err, "it has the weights of every layer");
  CHECK(networks::cer_of(*this, "same") < 5);

  REQUIRE_MESSAGE(
      run(train + "-o upper --epochs 2 --freeze 0-3 --net '" + networks::lower + "Bgru<8>, Classes>'") == 0, err);
  check_has(err, "it gives the weights of 0.Conv, 1.BatchNorm; these start afresh: 4.Bgru, 5.Classes");
  for (const char* name : {"0.W", "1.mean"})
    CHECK(networks::tensor_of(folder / "upper", name) == networks::tensor_of(start, name));

  CHECK(run(train + "-o none --net window") == 1);
  check_has(err, "starts with other layers");
  CHECK(run(train + "-o none --freeze 0-5") == 1);
  check_has(err, "nothing can learn");
}

TEST_CASE_FIXTURE(Shell, "a sweep that is interrupted goes on to the same results and can grow") {
  const std::string sweep =
      "sweep lines.tsv --valid lines.tsv --placements 'none;inside' --dropout Inside=0.2 --threads 2 --epochs 30 "
      "--seeds 2 -o ";
  REQUIRE_MESSAGE(run(sweep + "whole") == 0, err);
  const std::string table = out;
  check_has(table, "WER with LM");
  CHECK(interrupt(sweep + "stopped", "stopped/default-none-seed1.safetensors.checkpoint", SIGINT) == 130);
  REQUIRE_MESSAGE(run(sweep + "stopped") == 0, err);
  CHECK(out == table);
  CHECK(file("stopped/results.tsv") == file("whole/results.tsv"));

  const double first = networks::cer_of(*this, "whole/default-inside-seed1.safetensors");
  const double second = networks::cer_of(*this, "whole/default-inside-seed2.safetensors");
  check_has(file("whole/results.tsv"), "inside\tdefault\tinside\tall\tCER\t" +
                                           detail::fixed((first + second) / 2, 4) + "\t" +
                                           detail::fixed(std::abs(first - second) / std::sqrt(2), 4));
  // The recipe gives Before a rate by name, and the flag gives Inside one.
  const auto rates = [&](const std::string& arm) {
    return detail::to_json(
        detail::ModelFile::load(folder / ("whole/default-" + arm + "-seed1.safetensors")).dropout, 2);
  };
  CHECK(rates("none") == R"({"4.Before":0.0})");
  CHECK(rates("inside") == R"({"4.Before":0.0,"4.Inside":0.2})");
  pugi::xml_document plot;
  CHECK(plot.load_string(file("whole/results.svg").c_str()));

  REQUIRE(run(sweep + "whole --sizes 'all;12'") == 0);
  check_has(err, "runs: 8, of which 4 are left");
  check_has(err, "training on 12 lines");
  CHECK(run(sweep + "whole --dropout 0.4") == 1);
  check_has(err, "differs from this one in its dropout");
  CHECK(run("sweep lines.tsv --valid lines.tsv --placements 'none;sideways' -o bad") == 1);
  check_has(err, "no dropout 'sideways'");
  CHECK(!detail::file_exists(folder / "bad"));
}

TEST_CASE_FIXTURE(Shell, "weight decay leaves smaller weights") {
  const auto top_norm = [&](const std::string& decay) {
    REQUIRE_MESSAGE(
        run("train lines.tsv --valid lines.tsv --threads 1 --no-lm --epochs 5 --batch-pixels 9000 --net '" +
            networks::lower + "Blstm<8>, Classes>' --weight-decay " + decay + " -o m" + decay) == 0,
        err);
    REQUIRE(run("info m" + decay) == 0);
    return std::stod(out.substr(out.rfind("L2 ") + 3));
  };
  CHECK(top_norm("10") < 0.9 * top_norm("0"));
}

TEST_CASE_FIXTURE(Shell, "a new model scales for its dropout in reading if it is asked to") {
  const std::string train = "train lines.tsv --valid lines.tsv --no-lm --epochs 1 --scale-in-reading ";
  REQUIRE_MESSAGE(run(train + "--net '" + networks::lower + "Blstm<8, After>, Classes>' -o scaled") == 0, err);
  REQUIRE(run("info scaled") == 0);
  check_has(out, std::string(detail::scaled_suffix));
  CHECK(run(train + "--from scaled -o other") == 2);
  check_has(err, "--scale-in-reading is for a new model");
}
