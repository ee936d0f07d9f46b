// The commands and flags for language models, graphs and other tools' posteriors.
#include <ductus/decode/npy.hpp>
#include <ductus/model/detail/model_file.hpp>

#include "support/shell.hpp"

namespace {

std::string npy_bytes(const std::string& fields, std::string_view data) {
  const std::string header = "{" + fields + ", }\n";
  return detail::concat(std::string_view("\x93NUMPY\x01\x00", 8), std::string{static_cast<char>(header.size()), 0},
                        header, data);
}

Json::Value first_line(const std::string& out) { return detail::parse_json("{\"lines\":" + out + "}")["lines"][0]; }

}  // namespace

TEST_CASE("arrays are read in each of NumPy's floating-point forms") {
  using namespace std::string_view_literals;
  const auto values = [](const std::string& fields, std::string_view data) {
    const xt::xtensor<float, 2> array = detail::decode_npy(npy_bytes(fields, data));
    return std::vector<float>(array.begin(), array.end());
  };
  CHECK(values("'descr': '<f4', 'fortran_order': False, 'shape': (1, 1, 2)", "\0\0\x80\x3F\0\0\0\xC0"sv) ==
        std::vector<float>{1, -2});
  CHECK(values("'descr': '>f8', 'fortran_order': False, 'shape': (1, 1)", "\x3F\xF8\0\0\0\0\0\0"sv) ==
        std::vector<float>{1.5F});
  CHECK(values("'descr': '<f2', 'fortran_order': True, 'shape': (2, 2)", "\0\x3C\0\xC0\x01\0\0\xFC"sv) ==
        std::vector<float>{1, 0x1p-24F, -2, -HUGE_VALF});
  check_has(error_of([&] { values("'descr': '<i8', 'fortran_order': False, 'shape': (1, 1)", "12345678"); }),
            "'<i8'");
  check_has(error_of([&] { values("'descr': '<f4', 'fortran_order': False, 'shape': (2, 2, 2)", ""); }),
            "shape is (2, 2, 2)");
  check_has(error_of([&] { values("'descr': '<f4', 'fortran_order': False, 'shape': (9, 2)", "1234"); }),
            "truncated");
}

TEST_CASE_FIXTURE(Shell, "lm build and convert and score work together") {
  folder.write("text", "a b a\na b\nb c\n");
  folder.write("sentences", "a x b\n\nb\n");
  CHECK(run("lm build text --unit word --order 1 --smoothing witten-bell -o new/lm.gz") == 0);
  CHECK(run("lm convert new/lm.gz --binary -o lm") == 0);
  CHECK(run("lm score lm <sentences") == 0);
  CHECK(out == "-2.942071\n-0.566344\n-1.132689\n");  // a, b and </s> have 3.8 / 14, and <unk> has 0.8 / 14
  check_has(err, "1 of 4 tokens that are out of vocabulary (25.00%)");
  CHECK(run("lm build lines.tsv absent text --unit char --weights 2,1,1 -o characters") == 1);
  check_has(err, "skipped absent");
  CHECK(run("lm score characters text --json") == 0);
  CHECK(detail::parse_json(out)["tokens"] == 11);
  CHECK(run("lm build text -o text") == 1);
  CHECK(file("text") == "a b a\na b\nb c\n");
  for (const char* misuse : {"lm", "lm build text -o x --weights 1,2", "lm build text -o x --order 0"})
    CHECK(run(misuse) == 2);
}

TEST_CASE_FIXTURE(Shell, "a lexicon decides what is read and tune stores it") {
  folder.write("a.png", detail::encode_png(draw_digits("908 2345")));
  folder.write("words", "903 2345\n");
  REQUIRE(run("lm build words -o words.arpa") == 0);
  const std::string closed = " --lm words.arpa --closed-vocabulary --beam 99";
  CHECK(run("read a.png" + closed + model) == 0);
  CHECK(out == "903 2345\n");
  CHECK(run("read a.png --lm words.arpa -m '" + fixture("v3.safetensors") + "'") == 0);
  CHECK(out == "908 2345\n");  // the stored characters can spell it

  const std::string before = detail::read_file(fixture("v1.safetensors"));
  folder.write("m", before);
  CHECK(run("tune lines.tsv -m m") == 2);
  folder.write("a.gt.txt", "903 2345");
  CHECK(run("tune a.png -m m" + closed) == 0);
  check_has(out, "to 0.00%");
  CHECK(file("m.previous") == before);
  CHECK((run("read a.png -m m") == 0 && out == "903 2345\n"));
  CHECK((run("read a.png -m m --no-lm") == 0 && out == "908 2345\n"));
  CHECK((run("read a.png -m m --exact") == 0 && out == "908 2345\n"));
  CHECK(run("info m") == 0);
  check_has(out, "word 3-gram");
  for (const char* misuse :
       {" --no-lm --lm words.arpa", " --nbest 2", " --lattices new", " --rescore words.arpa"}) {
    CHECK(run("read a.png" + model + misuse) == 2);
  }
}

TEST_CASE_FIXTURE(Shell, "train states the error rate that eval then finds with the stored language model") {
  REQUIRE(run("train lines.tsv --valid lines.tsv -o m --epochs 8 --threads 1") == 0);
  const double stated = std::stod(out.substr(out.find(", or ") + 5));
  CHECK(run("eval lines.tsv -m m --json") == 0);
  CHECK(detail::parse_json(out)["cer"].asDouble() == doctest::Approx(stated).epsilon(1e-3));
}

TEST_CASE_FIXTURE(Shell, "decode takes another tool's posteriors and goes on after a bad file") {
  const std::array<float, 9> p{0.6F, 0.1F, 0.3F, 0.1F, 0.1F, 0.8F, 0.2F, 0.7F, 0.1F};
  folder.write("x.npy", npy_bytes("'descr': '<f4', 'fortran_order': False, 'shape': (3, 3)",
                                  {reinterpret_cast<const char*>(p.data()), sizeof p}));
  folder.write("row", "ab");
  folder.write("table", "a 0\r\nb 1\r\n<ctc> 2\r\n");
  CHECK((run("decode x.npy --alphabet table") == 0 && out == "ab\n"));
  folder.write("spaced", "a\n  \n<space>\n<blank>\n");
  CHECK((run("decode x.npy --alphabet spaced") == 0 && out == "a\n"));
  CHECK(run("decode row x.npy --alphabet row --blank -1 --format json --nbest 2") == 1);
  check_has(err, "skipped row: not an array");
  const Json::Value line = first_line(out);
  CHECK(line["nbest"][0]["text"] == "ab");
  CHECK(line["nbest"][0]["optical"].asDouble() == doctest::Approx(std::log(0.336 + 0.042 + 0.042 + 0.021 + 0.006)));
  CHECK(line["words"][0]["characters"][1]["confidence"].asDouble() == doctest::Approx(0.7));
}

#ifdef DUCTUS_OPENFST
TEST_CASE_FIXTURE(Shell, "a graph is built and searched and stored and gives lattices") {
  folder.write("a.png", detail::encode_png(draw_digits("908 2345")));
  folder.write("words", "908 2345\n90 8 23 45\n1x");
  REQUIRE(run("lm build words --order 2 -o words.arpa") == 0);
  REQUIRE(run("graph words.arpa -o words.fst" + model) == 0);
  check_has(err, "cannot spell 1 of the 7 words");
  CHECK(run("read a.png a.png --graph words.fst --rescore words.arpa --lattices new --format json --nbest 1" +
            model) == 0);
  CHECK(first_line(out)["nbest"][0]["text"] == "908 2345");
  check_has(file("new/000002-a.slf"), " W=2345 ");
  CHECK(run("read a.png --graph words.fst --lattices new" + model) == 1);
  CHECK(run("read a.png --graph words.arpa" + model) == 1);
  check_has(err, "words.arpa: not a graph");
  CHECK(run("tune lines.tsv --graph words.fst -o m" + model) == 0);
  CHECK(detail::ModelFile::load(folder / "m").language.graph == file("words.fst"));
  CHECK((run("read a.png -m m --lattices other --lattice-format fst") == 0 && out == "908 2345\n"));
  CHECK(load_graph(folder / "other/000001-a.fst").state_count() > 2);
}
#endif

TEST_CASE_FIXTURE(Shell, "a long text gives a model of words that adapting keeps and a user's own is left alone") {
  std::string text;
  for (Index row = 0; row < 3000; ++row) text += detail::concat("20 345 89 ", row % 6, "0 22 98 5 4 30\n");
  folder.write("text", text);
  const auto knows = [&](const char* name, const char* word) {
    const std::optional<NgramModel> words = detail::ModelFile::load(folder / name).language.words;
    return words && words->token(word) != words->unknown();
  };
  REQUIRE(run("train lines.tsv --valid lines.tsv --text text -o m --epochs 8 --threads 1") == 0);
  CHECK(knows("m", "345"));
  const double stated = std::stod(out.substr(out.find(", or ") + 5));
  CHECK(run("eval lines.tsv -m m --json") == 0);
  CHECK(detail::parse_json(out)["cer"].asDouble() == doctest::Approx(stated).epsilon(1e-3));

  write_digits(folder, "few", 10, "7");
  REQUIRE(run("train few.tsv --from m -o adapted --epochs 1") == 0);
  CHECK((knows("adapted", "345") && knows("adapted", "777")));

  folder.write("words", "903 2345\n");
  REQUIRE(run("lm build words -o words.arpa") == 0);
  REQUIRE(run("tune lines.tsv -m m --lm words.arpa --text text -o own") == 0);
  CHECK((knows("own", "903") && !knows("own", "345")));
  REQUIRE(run("tune lines.tsv --text text -o tuned" + model) == 0);
  CHECK(knows("tuned", "345"));
}
