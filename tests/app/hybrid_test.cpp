// HMMs, combination, forced alignment and bare pages, through the tool.
#include <ductus/data/detail/epoch_order.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/page/formats/document.hpp>

#include "support/pages.hpp"
#include "support/shell.hpp"

namespace {

double cer_of(Shell& shell, const std::string& arguments) {
  REQUIRE_MESSAGE(shell.run("eval --json " + arguments) == 0, shell.err);
  return detail::parse_json(shell.out)["cer"].asDouble();
}

std::vector<std::string> line_texts(const std::string& xml) {
  const detail::Document document(xml);
  std::vector<std::string> texts;
  for (const detail::LayoutLine& line : document.pages[0].lines) texts.push_back(line.text);
  return texts;
}

const std::vector<std::string> bare_rows{"20 8453 9924 3058", "995 302 48 20395", "3058 24 8890",
                                         "8453 52 995 30248", "48 9394 302 5583"};

}  // namespace

TEST_CASE_FIXTURE(Shell, "a GMM-HMM and a DNN-HMM and its sMBR model train and read as any other") {
  write_digits(folder, "many", 100);
  const std::string train = "train many.tsv --valid lines.tsv --threads 1 ";
  REQUIRE_MESSAGE(run(train + "--net gmm -o gmm --epochs 12") == 0, err);
  CHECK(cer_of(*this, "lines.tsv -m gmm --no-lm") < 5);
  CHECK(run(train + "--net dnn -o dnn") == 1);
  check_has(err, "--align-with");
  REQUIRE_MESSAGE(run(train + "--net dnn -o dnn --align-with gmm --epochs 6") == 0, err);
  check_has(err, "pre-trained layer 1");
  CHECK(cer_of(*this, "lines.tsv -m dnn") < 5);
  REQUIRE_MESSAGE(run(train + "--from dnn --smbr -o plain --epochs 1") == 0, err);
  REQUIRE_MESSAGE(run(train + "--from dnn --smbr -o smbr --epochs 1 --augment 0.3") == 0, err);
  CHECK((file("smbr") != file("plain")));
  CHECK(run(train + "--net gmm -o other --augment 1") == 2);
  check_has(err, "not for a GMM-HMM");
  CHECK(cer_of(*this, "lines.tsv -m smbr") < 5);
  for (const std::string method : {"mbr", "rover"})
    CHECK(cer_of(*this, "lines.tsv -m gmm -m smbr --combine " + method + model) < 2);
  CHECK(run("info dnn") == 0);
  check_has(out, "HMMs");
  REQUIRE(run("lm build lines.tsv --tokenize --smoothing witten-bell -o tokens.arpa") == 0);
  CHECK(cer_of(*this, "lines.tsv -m dnn --lm tokens.arpa") < 5);
#ifdef DUCTUS_OPENFST
  REQUIRE(run("graph tokens.arpa -m dnn -o tokens.fst") == 0);
  CHECK(cer_of(*this, "lines.tsv -m dnn --graph tokens.fst --rescore tokens.arpa") < 5);
#endif
}

TEST_CASE_FIXTURE(Shell, "a new GMM-HMM has the states that are asked for, and no other network takes them") {
  const std::string train = "train lines.tsv --valid lines.tsv --epochs 1 --no-lm --states 3 ";
  REQUIRE_MESSAGE(run(train + "--net gmm -o gmm") == 0, err);
  REQUIRE(run("info gmm") == 0);
  check_has(out, "3 states a character");
  for (const std::string other : {"", "--from gmm", "--net dnn --align-with gmm"}) {
    CHECK(run(train + other + " -o other") == 2);
    check_has(err, "--states is for a new GMM-HMM");
  }
}

TEST_CASE_FIXTURE(Shell, "a model with HMMs keeps its space bonus and a flag overrides it") {
  REQUIRE_MESSAGE(run("train lines.tsv --valid lines.tsv --net gmm --epochs 12 -o gmm") == 0, err);
  detail::ModelFile spaceless = detail::ModelFile::load(folder / "gmm");
  spaceless.language.search.space_bonus = -1000;
  spaceless.save(folder / "spaceless");
  save_png(folder / "a.png", draw_digits("20 8453"));
  REQUIRE(run("read a.png -m spaceless") == 0);
  CHECK(out.find(' ') == std::string::npos);
  REQUIRE(run("read a.png -m spaceless --space-bonus 0") == 0);
  CHECK(out.find(' ') == 2);
  CHECK(run("read a.png --space-bonus 1" + model) == 2);
  check_has(err, "--space-bonus is for HMMs");
}

TEST_CASE_FIXTURE(Shell, "an interrupted run of EM resumes to the same model") {
  const std::string command = "train lines.tsv --valid lines.tsv --net gmm --epochs 16 --threads 2 --no-lm -o ";
  REQUIRE(run(command + "whole") == 0);
  REQUIRE(interrupt(command + "stopped", "stopped.checkpoint", SIGKILL) == -SIGKILL);
  REQUIRE(run(command + "stopped --resume") == 0);
  check_has(err, "resuming at step");
  CHECK((file("stopped") == file("whole")));
}

TEST_CASE_FIXTURE(Shell, "forced alignment places a known text with CTC and with HMMs") {
  save_png(folder / "a.png", draw_digits("20 8453"));
  folder.write("a.gt.txt", "20 8458");
  for (const std::string& models : {model, " -m '" + fixture("v3-hmms.safetensors") + "'"}) {
    REQUIRE_MESSAGE(run("read a.png --forced --format json" + models) == 0, err);
    const Json::Value word = detail::parse_json("{\"lines\":" + out + "}")["lines"][0]["words"][1];
    CHECK(word["text"] == "8458");
    CHECK(std::abs(word["box"]["x"].asInt() - digit_margin - 3 * digit_pitch) <= 3);
    CHECK(word["characters"][3]["confidence"].asDouble() < word["characters"][0]["confidence"].asDouble() / 2);
  }
  folder.write("a.gt.txt", std::string(200, '8'));
  CHECK(run("read a.png --forced" + model) == 1);
  check_has(err, "cannot spell");
}

TEST_CASE("each corpus has its share of an epoch and all its lines come equally often") {
  detail::DataSet data{.shares = {1, 3}};
  for (int line = 0; line < 40; ++line) data.add({}, "", line < 30 ? 0 : 1);
  detail::EpochOrder order(data, 1);
  std::vector<int> seen(40);
  for (Index epoch = 0; epoch < 3; ++epoch) {
    for (const Index line : order.of(epoch)) ++seen[line];
  }
  for (int line = 0; line < 40; ++line) CHECK(seen[line] == (line < 30 ? 1 : 9));
}

TEST_CASE_FIXTURE(Shell, "CTM files from read combine by ROVER") {
  save_png(folder / "a b.png", draw_digits("20 8453"));
  REQUIRE(run("read 'a b.png' --format ctm" + model) == 0);
  folder.write("a.ctm", out);
  folder.write("b.ctm", "a%20b.png 1 0 0.04 29 0.5\na%20b.png 1 0.06 0.07 8453 0.5\nother 1 0 1 x 0.1\n");
  CHECK(run("combine --method rover b.ctm a.ctm a.ctm") == 0);
  for (const char* part : {" 20 ", " 8453 ", "other 1 0.000 0.001 @"}) check_has(out, part);
  check_has(err, "a.ctm lacks 1 of the 2 lines");
  CHECK(run("combine b.ctm a.ctm a.ctm --shares 5,1,1") == 0);
  check_has(out, " 29 ");
  folder.write("empty.ctm", "");
  CHECK(run("combine --method rover a.ctm empty.ctm") == 1);
  check_has(err, "empty.ctm: it has no CTM rows");
}

TEST_CASE_FIXTURE(Shell, "a bare page is read and scored and written line by line") {
  save_png(folder / "page.png", draw_page(bare_rows));
  std::string text;
  for (const std::string& row : bare_rows) text += row + "\n";
  save_png(folder / "a.png", draw_digits("20 8453"));
  CHECK(run("read a.png page.png a.png" + model) == 0);
  CHECK(out == "20 8453\n" + text + "20 8453\n");
  CHECK(run("read page.png --layout line" + model) == 0);
  CHECK(std::ranges::count(out, '\n') == 1);
  folder.write("page.gt.txt", text);
  CHECK(cer_of(*this, "page.png" + model + model) == 0);
  REQUIRE(run("read page.png --format page -o read" + model) == 0);
  CHECK(line_texts(file("read/page.xml")) == bare_rows);
  CHECK(cer_of(*this, "read --images ." + model) == 0);
}

TEST_CASE_FIXTURE(Shell, "the PAGE file of a bare page is valid") {
  const Path schemas = shared("formats/schemas");
  if (schemas.empty()) return;
  save_png(folder / "page.png", draw_page(bare_rows));
  REQUIRE(run("read page.png --format page -o read" + model) == 0);
  CHECK(is_valid(folder / "read/page.xml", schemas, "page-2019-07-15"));
}

TEST_CASE_FIXTURE(Shell, "align keeps the lines that a faulty transcript has whole") {
  save_png(folder / "page.png", draw_page(bare_rows));
  CHECK(run("align page.png -o aligned" + model) == 1);
  check_has(err, "no transcript");
  // It has more before and after the page, lacks the second line, and lacks a word of the fourth.
  std::string more;
  for (int i = 0; i < 60; ++i) more += "4444 222222\n";
  folder.write("page.txt", more + "20 8453\n9924 3058 3058 24 8890 8453 52 30248 48 9394\n302 5583 " + more);
  REQUIRE_MESSAGE(run("align page.png -o aligned" + model) == 0, err);
  CHECK(line_texts(file("aligned/page.xml")) == std::vector{bare_rows[0], bare_rows[2], bare_rows[4]});
  CHECK(cer_of(*this, "aligned --images ." + model) == 0);
  folder.write("other.txt", more);
  CHECK(run("align page.png --transcript other.txt -o none" + model) == 1);
  check_has(err, "no line is sure");
}
