// The command line, in real processes: this program acts as a tool whose default network is `TinyNet`.
#include <sys/wait.h>

#include <ductus/app/run_tool.hpp>

#include "support/digits.hpp"
#include "support/hooks.hpp"

namespace {

const auto tool_installed =
    support::tool = [](int argc, char** argv) { return run_tool(argc, argv, {Architecture::of<TinyNet>()}); };

struct Shell {
  TempFolder folder;
  std::string list = write_digits(folder, "lines", 30);
  std::string model = " -m '" + fixture("v1.safetensors") + "'";
  std::string out, err;

  /// Runs in the folder. `before` is for the shell.
  pid_t start(const std::string& arguments, const std::string& before = "") const {
    const std::string command =
        detail::concat("cd '", folder.path, "'; ", before, " DUCTUS_ACT_AS_TOOL=1 exec '",
                       std::filesystem::read_symlink("/proc/self/exe"), "' >out 2>err ", arguments);
    const pid_t child = fork();
    if (child == 0) _exit(execl("/bin/sh", "sh", "-c", command.c_str(), nullptr));
    REQUIRE(child > 0);
    return child;
  }

  int finish(pid_t child) {
    int status = 0;
    waitpid(child, &status, 0);
    out = file("out");
    err = file("err");
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  }

  int run(const std::string& arguments, const std::string& before = "") { return finish(start(arguments, before)); }
  std::string file(const std::string& name) const { return detail::read_file(folder / name); }

  /// Sends `signal` once the run has written its first checkpoint.
  int interrupt(const std::string& arguments, const std::string& checkpoint, int signal) {
    const pid_t child = start(arguments);
    for (int waits = 0; waits < 60000 && !detail::file_exists(folder / checkpoint); ++waits) usleep(1000);
    kill(child, signal);
    return finish(child);
  }
};

}  // namespace

TEST_CASE_FIXTURE(Shell, "each command's help has an example") {
  for (const std::string command : {"train", "read", "eval", "info", "synth"}) {
    CHECK(run(command + " --help") == 0);
    check_has(out, "Example:");
  }
  CHECK(run("--version") == 0);
  CHECK(out == "ductus " + std::string(version) + "\n");
}

TEST_CASE_FIXTURE(Shell, "misuse is named and ends with status 2") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "Usage"},
      {"fly", "unknown command 'fly'"},
      {"train -o m", "no input"},
      {"train lines.tsv", "--output is required"},
      {"train lines.tsv -o", "-o needs a value"},
      {"train lines.tsv -o m --epoch 1", "unknown option --epoch"},
      {"train lines.tsv -o m --epochs 1.5", "whole number"},
      {"train lines.tsv -o m --minutes nan", "--minutes takes a number"},
      {"train lines.tsv -o m --threads -1", "--threads takes"},
      {"train lines.tsv -o m --net huge", "--net takes default"},
      {"train lines.tsv -o m --valid lines/*.png", "repeat --valid"},
      {"read lines.tsv", "--model is required"},
      {"read lines.tsv --format doc" + model, "text|tsv|json"},
      {"read lines.tsv" + model + model, "more than once"}};
  for (const auto& [arguments, message] : cases) {
    CHECK(run(arguments) == 2);
    CHECK(out.empty());
    check_has(err, message);
  }
}

TEST_CASE_FIXTURE(Shell, "train shows plain progress in a pipe and eval gives its validation score") {
  CHECK(run("train lines.tsv --valid lines.tsv -o new/m --epochs=6") == 0);
  for (const char* part : {"loss", "valid CER", "lines/s", "left"}) check_has(err, part);
  CHECK(err.find_first_of("\r\x1b") == std::string::npos);
  const double validated = detail::ModelFile::load(folder / "new/m").training["valid_cer"].asDouble();
  CHECK(validated > 0);
  CHECK(run("eval lines.tsv -m new/m --json --no-lm --threads 1") == 0);
  CHECK(detail::parse_json(out)["cer"].asDouble() == doctest::Approx(validated));
  CHECK(detail::parse_json(out)["lines"] == 30);
  CHECK(run("info new/m") == 0);
  check_has(out, "8 characters:  0234589");
  CHECK(run("train lines.tsv -o m --backend cuda") == 1);
  check_has(err, "without the cuda back end");
}

TEST_CASE_FIXTURE(Shell, "read keeps the order of its inputs and goes on after a bad one") {
  save_png(folder / "a.png", draw_digits("20 8453"));
  save_png(folder / "b \"c\".png", draw_digits("995 302"));
  folder.write("new.txt", "b \"c\".png\ngone.png\n");
  CHECK(run("read new.txt ./a.png --format tsv" + model) == 1);
  CHECK(out == "b \"c\".png\t995 302\n./a.png\t20 8453\n");
  check_has(err, "new.txt:2: gone.png");
  CHECK(run("read new.txt a.png" + model) == 1);
  CHECK(out == "995 302\n\n20 8453\n");
  CHECK(run("read new.txt a.png --format json" + model) == 1);
  const Json::Value lines = detail::parse_json("{\"lines\":" + out + "}")["lines"];
  CHECK(lines[0]["id"] == "b \"c\".png");
  CHECK(lines[1]["words"][1]["text"] == "8453");
  CHECK(run("read a.png -m a.png") == 1);
  check_has(err, "a.png: not a Ductus file");
  CHECK(run("read a.png >/dev/full" + model) == 1);
  check_has(err, "cannot write the output");
}

TEST_CASE_FIXTURE(Shell, "after Ctrl-C or kill -9 a resumed run ends with the weights of an unbroken one") {
  const std::string command = "train lines.tsv --epochs 100 --threads 2 --seed 3 -o ";
  REQUIRE(run(command + "whole") == 0);
  CHECK(interrupt(command + "stopped", "stopped.checkpoint", SIGINT) == 130);
  check_has(err, "--resume");
  CHECK(interrupt(command + "killed", "killed.checkpoint", SIGKILL) == -SIGKILL);
  for (const std::string name : {"stopped", "killed"}) {
    CHECK(run(command + name + " --resume") == 0);
    check_has(err, "resuming at step");
    CHECK((file(name) == file("whole")));
  }
}

TEST_CASE_FIXTURE(Shell, "a write that fails is an error and costs no earlier file") {
  REQUIRE(run("train lines.tsv -o m --epochs 1") == 0);
  const std::string earlier = file("m") + file("m.checkpoint");
  for (const std::string flags : {"", " --resume"}) {
    CHECK(run("train lines.tsv -o m --epochs 2" + flags, "ulimit -f 16;") == 1);
    check_has(err, "cannot write: File too large");
    CHECK((file("m") + file("m.checkpoint") == earlier));
  }
  for (const auto& entry : std::filesystem::directory_iterator(folder.path))
    CHECK(entry.path().string().find("partial") == std::string::npos);
}

TEST_CASE_FIXTURE(Shell, "synth wraps its text and names what it cannot draw and overwrites nothing") {
  folder.write("text.txt", "one two  three\n\n漢字\nextraordinary\n");
  const std::string command = "synth text.txt -o drawn --width 8 --font " DUCTUS_TEST_FONT;
  CHECK(run(command) == 1);
  check_has(err, "text.txt:3: no font has all the characters");
  std::string texts;
  for (const LineSource& line :
       find_lines({folder / "drawn"}, Texts::needed, [](const std::string& message) { FAIL(message); })) {
    texts += line.text + "|";
    CHECK(load_image(line.image).shape(1) > 80);
  }
  CHECK(texts == "one two|three|extraord|inary|");
  CHECK(run(command) == 1);
  check_has(err, "not an empty folder");
}
