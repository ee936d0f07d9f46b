// The tool under mpirun, with two ranks on this machine.
#include <ductus/model/detail/model_file.hpp>

#include "support/agreement.hpp"
#include "support/shell.hpp"

#ifdef DUCTUS_MPI
namespace {

/// Each leaves its process id in the file rankN.
const char* const two_ranks = "'" DUCTUS_SOURCE_DIR
                              "/tests/two-ranks.sh' "
                              R"(sh -c 'echo $$ >rank$OMPI_COMM_WORLD_RANK; exec "$0" "$@"')";

}  // namespace

TEST_CASE_FIXTURE(Shell, "two ranks find the gradients and batch statistics of one process") {
  // Two steps on all lines. The checkpoint has the gradients as SGD's momentum.
  const std::string command =
      "train lines.tsv --valid lines.tsv --epochs 2 --batch-pixels 1000000 --optimizer sgd --precision fp32 -o ";
  REQUIRE(run(command + "one") == 0);
  launcher = two_ranks;
  REQUIRE_MESSAGE(run(command + "two") == 0, err);
  check_has(err, "on each of 2 ranks");
  const auto tensors = [&](const char* name) {
    return detail::ModelFile::load(folder / name, detail::checkpoint_format).tensors;
  };
  const auto wanted = tensors("one.checkpoint"), got = tensors("two.checkpoint");
  int gradients = 0;
  for (const detail::NamedTensor& tensor : wanted) {
    // The normalisation cancels the first bias, whose gradient is therefore rounding.
    if (tensor.name.ends_with("0.b")) continue;
    INFO(tensor.name);
    CHECK(difference(detail::find_tensor(got, tensor.name).values, tensor.values) < 1e-4);
    if (tensor.name.starts_with("m/") && largest(tensor.values) > 0) ++gradients;
  }
  CHECK(gradients == 10);
}

TEST_CASE_FIXTURE(Shell, "two ranks read what one process reads and name a bad input once") {
  write_digits(folder, "many", 301);
  folder.write("bad.txt", "gone.png\n");
  for (const std::string command : {"read many.tsv bad.txt --format json", "eval many.tsv bad.txt --json"}) {
    launcher = "";
    REQUIRE(run(command + model) == 1);
    const std::string wanted = out;
    launcher = two_ranks;
    CHECK(run(command + model) == 1);
    CHECK((out == wanted));
    check_has(err, "bad.txt:1");
    CHECK(err.find("bad.txt:1") == err.rfind("bad.txt:1"));
  }
}

TEST_CASE_FIXTURE(Shell, "after a rank is killed a resumed run ends with the weights of an unbroken one") {
  launcher = two_ranks;
  const std::string command = "train lines.tsv --epochs 200 --threads 1 -o ";
  REQUIRE(run(command + "whole") == 0);
  const pid_t job = start(command + "killed");
  wait_for("killed.checkpoint");
  REQUIRE(kill(std::stoi(file("rank1")), SIGKILL) == 0);
  CHECK(finish(job) != 0);
  CHECK(run(command + "killed --resume") == 0);
  check_has(err, "resuming at step");
  CHECK((file("killed") == file("whole")));
}

TEST_CASE_FIXTURE(Shell, "what ranks cannot share is an error and no rank is left waiting") {
  launcher = two_ranks;
  CHECK(run("train lines.tsv -o m --net gmm") == 1);
  check_has(err, "not HMMs");
  CHECK(run("train lines.tsv -o lines.tsv/m") == 1);
  check_has(err, "lines.tsv");
}
#else
TEST_CASE_FIXTURE(Shell, "a program without MPI refuses to be one of several ranks") {
  CHECK(run("read lines.tsv" + model, "OMPI_COMM_WORLD_SIZE=2") == 1);
  check_has(err, "built without MPI");
}
#endif
