// The command line, in real processes: this program acts as a tool whose default network is `TinyNet`.
#include <ductus/app/run_tool.hpp>

#include "support/hooks.hpp"
#include "support/shell.hpp"

namespace {

const auto tool_installed = support::tool = [](int argc, char** argv) {
  Architecture general = Architecture::of<TinyNet>();
  general.make_trainable = detail::make_trainable<Cpu>;
  general.make_reader = detail::make_reader<Cpu>;
  return run_tool(argc, argv,
                  {general, Architecture::of<TinyWindowNet>("window"), Architecture::of<TinyGmm>("gmm"),
                   Architecture::of<TinyDnn>("dnn")});
};

}  // namespace

TEST_CASE_FIXTURE(Shell, "each command's help has an example that is no misuse") {
  for (const std::string command :
       {"check", "train", "sweep", "read", "eval", "tune", "info", "show", "synth", "lm build", "lm score",
        "lm convert", "graph", "decode", "combine", "align", "export", "generate"}) {
    CHECK(run(command + " --help") == 0);
    const std::size_t example = out.find(" " + command + " ", out.find("Example:"));
    REQUIRE(example != std::string::npos);
    // The files of an example are not there, which is status 1. What follows a bar is another program.
    const std::string arguments = out.substr(example, out.find_first_of("|\n", example) - example);
    CHECK_MESSAGE(run(arguments) != 2, arguments, ": ", err);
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
      {"train lines.tsv -o m --precision int8", "--precision takes"},
      {"train lines.tsv -o m --net huge", "there are default"},
      {"train lines.tsv -o m --net 'Chain<Blstm<8>, Clases>'", "no layer 'Clases'"},
      {"train lines.tsv -o m --layer-rate 3", "LAYERS=X"},
      {"sweep lines.tsv -o m", "needs --valid"},
      {"sweep lines.tsv --valid lines.tsv -o m --placements 'none;none'", "'none' twice"},
      {"sweep lines.tsv --valid lines.tsv -o m --placements none --placement none", "takes the place of"},
      {"train lines.tsv -o m --recipe paper", "has no paper's recipe"},
      {"show lines/0.png lines/1.png -o steps", "takes one line"},
      {"train lines.tsv -o m --valid lines/*.png", "repeat --valid"},
      {"read lines.tsv --format doc" + model, "text|tsv|json"},
      {"read lines.tsv --format page" + model, "needs -o DIR"},
      {"read lines.tsv -o pages" + model, "-o needs --format page"},
      {"read lines.tsv --nbest 2 --format json" + model + model, "--nbest takes one model"},
      {"read lines.tsv --combine rover" + model, "needs several models"},
      {"eval lines.tsv --shares 1,2,3" + model + model, "one number for each of the 2 models"},
      {"generate fish", "man or bash"},
      {"combine a.ctm", "two CTM files"},
      {"train lines.tsv lines.tsv -o m --shares 1", "one number for each of the 2"},
      {"lm build lines.tsv -o lm --hyphen =", "needs --hyphenate"},
      {"tune lines.tsv" + model + model, "more than once"}};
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
  CHECK(run("train lines.tsv -o m --device 1") == 2);
  check_has(err, "--device chooses a GPU");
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
  // In blocks of 512 bytes. The cache of lines is smaller than the model.
  for (const auto& [blocks, message] : {std::pair{"8", "cannot write the cache of lines: File too large"},
                                        std::pair{"56", "cannot write: File too large"}}) {
    for (const std::string flags : {"", " --resume"}) {
      CHECK(run("train lines.tsv -o m --epochs 2" + flags, detail::concat("ulimit -f ", blocks, ";")) == 1);
      check_has(err, message);
      CHECK((file("m") + file("m.checkpoint") == earlier));
    }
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

TEST_CASE_FIXTURE(Shell, "synth draws pages on which the lines are found again") {
  folder.write("text.txt", "first of the rows\nsecond of them\nthird in its turn\nfourth and more\nfifth to end\n");
  REQUIRE(run("synth text.txt -o drawn --page 4 --font " DUCTUS_TEST_FONT) == 0);
  check_has(out, "5 lines on 2 pages");
  CHECK(file("drawn/0000001.gt.txt") == "first of the rows\nsecond of them\nthird in its turn\nfourth and more\n");
  CHECK(file("drawn/0000002.gt.txt") == "fifth to end\n");
  CHECK(cut_page(load_image(folder / "drawn/0000001.png")).size() == 4);

  folder.write("drawn/0000001.gt.txt", std::string(2000, '2'));
  CHECK(run("train drawn/0000001.png lines.tsv -o m --epochs 1") == 1);
  check_has(err, "if it shows a whole page, 'ductus align' cuts that into lines");
}

TEST_CASE_FIXTURE(Shell, "train writes its curves and takes the paper's recipe and a placement") {
  REQUIRE(run("train lines.tsv --valid lines.tsv -o m --net window --recipe paper --placement before --epochs 3") ==
          0);
  const std::vector<std::string> rows = detail::read_rows(folder / "m.curves.csv");
  CHECK(rows.at(0) == "epoch,step,seconds,rate,train_loss,valid_loss,valid_cer,valid_wer");
  CHECK(rows.at(3).starts_with("3,90,"));  // one line a step
  pugi::xml_document chart;
  CHECK(detail::local_name(detail::parse_xml(file("m.curves.svg"), chart)) == "svg");
  CHECK(chart.select_nodes("//polyline").size() == 4);
  CHECK(run("info m") == 0);
  for (const char* part : {"0.Before = 0.5", "0.After = 0\n", "sgd", "PCA to 12"}) check_has(out, part);
}

TEST_CASE_FIXTURE(Shell, "info gives the weights' norms and draws those of the first layer") {
  detail::ModelFile changed = detail::ModelFile::load(fixture("v2.safetensors"));
  for (detail::NamedTensor& tensor : changed.tensors) {
    for (std::size_t i = 0; tensor.name == "1.W" && i < tensor.values.size(); ++i)
      tensor.values[i] = i % 2 == 0 ? 1 : -7;
  }
  changed.save(folder / "m");
  CHECK(run("info m --weights w.png") == 0);
  check_has(out, "1.Classes: L1 4.0000, L2 5.0000");
  CHECK(load_image(folder / "w.png").shape(1) == 16 * 10);
  CHECK(run("info --weights w.png " + fixture("v1.safetensors")) == 1);
  check_has(err, "this network has none");
}

TEST_CASE_FIXTURE(Shell, "show saves each step of a model's front end and overwrites nothing") {
  const std::string command = "show lines/0.png -o steps -m " + fixture("v2.safetensors");
  REQUIRE(run(command) == 0);
  CHECK(out ==
        "steps/1-input.png\nsteps/2-contrast.png\nsteps/3-level.png\nsteps/4-upright.png\nsteps/5-scaled.png\n"
        "steps/6-padded.png\nsteps/7-windows.png\nsteps/8-frames.png\nsteps/9-distorted.png\n");
  const Image padded = load_image(folder / "steps/6-padded.png"),
              frames = load_image(folder / "steps/8-frames.png");
  CHECK(padded.shape(0) == 18);
  CHECK(frames.shape(0) == 12);
  CHECK(3 * frames.shape(1) == padded.shape(1));
  CHECK(run(command) == 1);
  check_has(err, "not an empty folder");
}

TEST_CASE_FIXTURE(Shell, "read takes online ink") {
  // 2 0 and 3 9 on seven segments. A corner's point is repeated, so that the curves keep it.
  const std::vector<std::vector<std::pair<int, int>>> strokes{
      {{0, 0}, {10, 0}, {10, 10}, {0, 10}, {0, 20}, {10, 20}},
      {{18, 0}, {28, 0}, {28, 20}, {18, 20}, {18, 0}},
      {{54, 0}, {64, 0}, {64, 10}, {54, 10}, {64, 10}, {64, 20}, {54, 20}},
      {{82, 10}, {72, 10}, {72, 0}, {82, 0}, {82, 20}, {72, 20}}};
  std::string ink = "<ink>";
  for (const auto& stroke : strokes) {
    ink += "<trace>";
    for (const auto& [x, y] : stroke) ink += detail::concat(x, " ", y, ",", x, " ", y, ",", x, " ", y, ",");
    ink += "</trace>";
  }
  folder.write("pen.inkml", ink + "</ink>");
  CHECK(run("read pen.inkml -m " + fixture("v2.safetensors")) == 0);
  CHECK(out == "20 39\n");
}
