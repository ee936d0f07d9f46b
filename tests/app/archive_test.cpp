// The command line on files as archives have them, and on commands that are repeated.
#include <ductus/model/detail/model_file.hpp>
#include <ductus/page/formats/document.hpp>

#include "support/pages.hpp"
#include "support/samples.hpp"
#include "support/shell.hpp"

namespace archives {

struct Archive : Shell {
  std::vector<std::string> rows{"20 8453", "995 302", "38 4520"};
  std::string all_rows = "20 8453\n995 302\n38 4520\n";
  Image page = draw_page(rows);

  void scan(const std::string& name, const Image& image) const { folder.write(name, detail::encode_png(image)); }
  bool exists(const std::string& name) const { return detail::file_exists(folder / name); }
  std::string read(const std::string& arguments) {
    CHECK_MESSAGE(run("read " + arguments + model) == 0, err);
    return out;
  }
};

TEST_CASE_FIXTURE(Archive, "a corrected page outlasts any number of runs and an untouched one leaves no copies") {
  scan("in/a.png", draw_digits("20 8453"));
  for (const std::string output : {"results", "in/results"}) {
    const std::string command = "in --format page -o " + output, result = output + "/a.xml";
    read(command);
    read(command + " --no-lm --page-version 2013");
    CHECK_FALSE(exists(result + ".previous"));
    std::string corrected = file(result);
    folder.write(result, corrected.replace(corrected.rfind("8453"), 4, "8455"));
    for (int again = 0; again < 3; ++again) read(command);
    CHECK(file(result + ".previous") == corrected);
    CHECK_FALSE(exists(result + ".previous-2"));
  }
}

TEST_CASE_FIXTURE(Archive, "a result that is its own input is kept before it is replaced") {
  scan("in/a.png", draw_digits("20 8453"));
  read("in --format page -o in");
  const std::string first = file("in/a.xml");
  read("in --format page -o in");
  CHECK(file("in/a.xml.previous") == first);
}

TEST_CASE_FIXTURE(Archive, "no command writes over another file") {
  folder.write("text.txt", "20 8453\n995 302\n");
  REQUIRE(run("lm build text.txt -o lm.arpa") == 0);
  for (const std::string& command :
       {std::string("lm build text.txt -o"), std::string("lm convert lm.arpa -o"),
#ifdef DUCTUS_OPENFST
        "graph lm.arpa" + model + " -o",
#endif
        "export " + fixture("v1.safetensors") + " -o", "info " + fixture("v2.safetensors") + " --weights"}) {
    INFO(command);
    folder.write("corpus.png", "days of typing");
    for (int again = 0; again < 2; ++again) CHECK(run(command + " corpus.png") == 0);
    CHECK(file("corpus.png.previous") == "days of typing");
    CHECK_FALSE(exists("corpus.png.previous-2"));
    std::filesystem::remove(folder / "corpus.png.previous");
  }
}

TEST_CASE_FIXTURE(Archive, "every run's model is kept and so is one that was tuned before a run is resumed") {
  std::vector<std::string> models;
  for (const char* seed : {"1", "2", "3"}) {
    REQUIRE(run(concat("train lines.tsv -o m --epochs 1 --seed ", seed)) == 0);
    models.push_back(file("m"));
  }
  CHECK(file("m.previous") == models[0]);
  CHECK(file("m.previous-2") == models[1]);
  folder.write("text.txt", "20 8453\n995 302\n");
  REQUIRE(run("tune lines.tsv -m m --text text.txt") == 0);
  const std::string tuned = file("m");
  REQUIRE(run("train lines.tsv -o m --epochs 2 --resume") == 0);
  CHECK(file("m.previous-4") == tuned);
  check_has(err, "kept as m.previous-4");
  for (const char* name : {"m.checkpoint.previous-3", "m.curves.csv.previous-3", "m.curves.svg.previous-3"})
    CHECK_FALSE(exists(name));
}

TEST_CASE_FIXTURE(Archive, "a stopped run is resumed without leaving copies") {
  REQUIRE(interrupt("train lines.tsv -o m --epochs 2000", "m.curves.svg", SIGINT) == 130);
  REQUIRE(run("train lines.tsv -o m --minutes 0.02 --resume") == 0);
  CHECK(err.find("kept as") == std::string::npos);
}

TEST_CASE_FIXTURE(Archive, "each result leads back to its own image and page") {
  const Image first = draw_digits("20 8453"), second = draw_digits("995 302");
  scan("in/v1/1.png", first);
  scan("in/v2/1.png", second);
  folder.write("in/v2/book.tif", tiff_file({{first}, {second}}));
  folder.write("in/v2/letters.pdf", pdf_file({{second}, {first}}));
  folder.write("box.zip", zip_file({{"x/odd\xE9.png", detail::encode_png(first)}}));
  scan("in/v3/p.png", page);
  folder.write("in/v3/p.xml", page_file("p.png", text_lines(rows)));
  const std::string texts = "20 8453\n20 8453\n995 302\n20 8453\n995 302\n995 302\n20 8453\n" + all_rows;
  for (const std::string format : {"page", "alto"}) {
    read(concat("box.zip in --format ", format, " -o deep/", format));
    std::filesystem::rename(folder / concat("deep/", format, "/in/v2/book-page2.xml"),
                            folder / concat("deep/", format, "/in/v2/book2.xml"));
    CHECK(read("deep/" + format) == texts);
    CHECK(run("check deep/" + format) == 0);
  }
  check_has(file("deep/page/in/v1/1.xml"), "imageFilename=\"../../../../in/v1/1.png\"");
  read("in/v1 in/v3 --format hocr -o flat");
  CHECK(exists("flat/1.hocr"));
  read("in/v1 in/v3 --format hocr -o tree --mirror");
  CHECK(exists("tree/v1/1.hocr"));
}

TEST_CASE_FIXTURE(Archive, "each result is valid and names its tool and model") {
  const Path schemas = shared("formats/schemas");
  if (schemas.empty()) return;
  scan("p.png", page);
  folder.write("p.xml", page_file("p.png", text_lines(rows)));
  for (const auto& [flags, schema] : {std::pair("page", "page-2013-07-15"),
                                      {"page --page-version 2019", "page-2019-07-15"},
                                      {"alto", "alto-4-2"}}) {
    read(concat("p.xml --format ", flags, " -o results"));
    CHECK_MESSAGE(is_valid(folder / "results/p.xml", schemas, schema), file("results/p.xml.log"));
    check_has(file("results/p.xml"), "v1.safetensors");
    check_has(file("results/p.xml"), std::string(version));
  }
  folder.write("book.tif", tiff_file({{draw_digits("20 8453")}, {draw_digits("995 302")}}));
  read("book.tif --format page --page-version 2013 -o results");
  CHECK(is_valid(folder / "results/book-page2.xml", schemas, "page-2013-07-15"));
}

TEST_CASE_FIXTURE(Archive, "marked lines find their ink whichever way a half turn was meant") {
  for (const Image& stored : {page, detail::oriented(page, 3)}) {
    folder.write("p.tif", tiff_file({{.image = stored, .orientation = ORIENTATION_BOTRIGHT}}));
    folder.write("p.xml", page_file("p.tif", text_lines(rows)));
    CHECK(read("p.xml") == all_rows);
    CHECK(err.find("warning") == std::string::npos);
  }
}

TEST_CASE_FIXTURE(Archive, "a region's angle turns lines that have no baseline") {
  for (const auto& [angle, orientation] : {std::pair(90, 8), {-90, 6}, {180, 3}}) {
    const Image turned = detail::oriented(draw_digits("20 8453"), orientation);
    scan("p.png", turned);
    const std::size_t width = turned.shape(1), height = turned.shape(0);
    folder.write("page.xml",
                 concat("<PcGts><Page imageFilename='p.png'><TextRegion orientation='", angle, "'>",
                        text_line("l", concat("0,0 ", width, ",0 ", width, ",", height, " 0,", height), "", ""),
                        "</TextRegion></Page></PcGts>"));
    folder.write("p.xml",
                 concat("<alto><Layout><Page><TextBlock ROTATION='", angle, "'><TextLine HPOS='0' VPOS='0' WIDTH='",
                        width, "' HEIGHT='", height, "'/></TextBlock></Page></Layout></alto>"));
    read("page.xml --format alto -o converted");
    CHECK(read("page.xml p.xml converted") == "20 8453\n20 8453\n20 8453\n");
  }
}

TEST_CASE_FIXTURE(Archive, "a polygon that takes in another line gives way to the ink") {
  scan("p.png", page);
  folder.write("p.xml", page_file("p.png", text_lines({rows[0]}) + text_line("tall", "54,31 190,31 190,113 54,113",
                                                                             "54,105 190,105", "")));
  CHECK(read("p.xml") == "20 8453\n995 302\n");
  check_has(err, "#tall: its polygon takes in another line");
}

TEST_CASE_FIXTURE(Archive, "ALTO without a page's size takes its scale from its print space or the resolution") {
  const std::string line = "<TextBlock><TextLine HPOS='216' VPOS='300' WIDTH='544' HEIGHT='152'/></TextBlock>";
  const auto write = [&](const std::string& space, float dpi) {
    folder.write("p.tif", tiff_file({{.image = page, .dpi = dpi}}));
    folder.write(
        "p.xml",
        "<alto><Description><MeasurementUnit>inch1200</MeasurementUnit></Description><Layout><Page><PrintSpace " +
            space + ">" + line + "</PrintSpace></Page></Layout></alto>");
  };
  write("HPOS='0' VPOS='0' WIDTH='1600' HEIGHT='1200'", 0);
  CHECK(read("p.xml") == "995 302\n");
  write("HPOS='0' VPOS='0' WIDTH='900' HEIGHT='1200'", 300);
  read("p.xml --format page -o results");
  CHECK(read("results") == "995 302\n");
  write("", 72);
  CHECK(run("read p.xml" + model) == 1);
}

TEST_CASE_FIXTURE(Archive, "black around a line's polygon is neither ink nor paper and a negative stays one") {
  const Image line = draw_digits("20 8453");
  Image cut = white_image(400, 64), negative = line;
  cut.fill(0);
  for (std::size_t x = 0; x < line.shape(1); ++x) {
    for (std::size_t y = x / 40; y < line.shape(0); ++y) cut(12 + y, 100 + x) = line(y, x);
  }
  for (std::uint8_t& grey : negative) grey = 255 - grey;
  scan("cut.png", cut);
  scan("negative.png", negative);
  CHECK(read("cut.png negative.png") == "20 8453\n20 8453\n");
}

TEST_CASE_FIXTURE(Archive, "an image may come through a pipe and a name with a tab keeps its row") {
  scan("a\tb.png", draw_digits("20 8453"));
  for (const char* name : {"-", "/dev/stdin"}) {
    CHECK(run(concat("read ", name, model), "cat a*b.png |") == 0);
    CHECK(out == "20 8453\n");
  }
  folder.write("read.tsv", read("a*b.png --format tsv"));
  CHECK(out == "a%09b.png\t20 8453\n");
  CHECK(read("read.tsv") == "20 8453\n");
}

TEST_CASE_FIXTURE(Archive, "a vocabulary's tokens write nothing") {
  std::string array = "{'descr': '<f4', 'fortran_order': False, 'shape': (6, 6), }\n";
  array.insert(0, concat(std::string("\x93NUMPY\1\0", 8), std::string{static_cast<char>(array.size()), '\0'}));
  for (const int best : {1, 4, 2, 4, 3, 5}) {
    for (int i = 0; i < 6; ++i) array += std::string(i == best ? "\0\0\x80\x3F" : "\0\0\0\0", 4);
  }
  folder.write("line.npy", array);
  folder.write("vocab.txt", "<pad>\n<s>\n<unk>\n|\na\nb\n");
  folder.write("own.txt", "<nothing>\n<s>\n<unk>\n<space>\na\nb\n");
  folder.write("vocab.json", R"({"b": 5, "[PAD]": 0, "<s>": 1, "[UNK]": 2, "|": 3, "a": 4})");
  for (const std::string alphabet : {"vocab.txt", "vocab.txt --blank 0", "own.txt --blank 0", "vocab.json"}) {
    CHECK_MESSAGE(run("decode line.npy --alphabet " + alphabet) == 0, err);
    CHECK(out == "aa b\n");
  }
}

TEST_CASE_FIXTURE(Archive, "warnings of one kind are counted unless all are asked for") {
  scan("p.png", page);
  std::string lines;
  for (int i = 0; i < 20; ++i) lines += text_line(concat("l", i), "", "54,61 190,61", "20 8453");
  folder.write("p.xml", page_file("p.png", lines + text_line("away", "900,900 990,900 990,940", "", "2")));
  read("p.xml");
  CHECK(std::ranges::count(err, '\n') == 5);
  check_has(err, "#l2: its polygon is empty (and 17 more of this kind, 20 in all; --all-warnings lists them)");
  check_has(err, "#away: it is off the page");
  read("p.xml --all-warnings");
  CHECK(std::ranges::count(err, '\n') == 22);
}

TEST_CASE_FIXTURE(Archive, "an empty reference gives no rate and a bare page is right only if it is") {
  folder.write("lines/0.gt.txt", "");
  CHECK(run("eval lines/0.png" + model) == 1);
  check_has(err, "all the texts are empty");
  scan("p.png", page);
  folder.write("p.gt.txt", "\n");
  CHECK(run("eval p.png --layout page" + model) == 1);
  check_has(err, "p.png: its text is empty");
  folder.write("p.gt.txt", "20 8453\n995 302\nsomething else\n");
  CHECK(run("eval p.png --layout page --report r.html" + model) == 0);
  check_has(file("r.html"), "of which 0 are right");
}

TEST_CASE_FIXTURE(Archive, "validating on lines that the first model has learned is told") {
  write_digits(folder, "more", 90);
  write_digits(folder, "fresh", 91);
  REQUIRE(run("train more.tsv --valid lines.tsv -o first --epochs 1 --no-lm") == 0);
  REQUIRE(run("train fresh.tsv --valid lines.tsv --from first -o second --epochs 1 --no-lm") == 0);
  CHECK(err.find("already learned") == std::string::npos);
  REQUIRE(run("train fresh.tsv --valid more.tsv --from second -o third --epochs 1 --no-lm") == 0);
  check_has(err, "second has already learned from the lines that are validated on");
}

TEST_CASE_FIXTURE(Archive, "tasks of srun that cannot meet say so") {
  CHECK(run("read lines/0.png" + model, "SLURM_STEP_NUM_TASKS=2") == 0);
  check_has(err, "srun's tasks do not see each other");
}

}  // namespace archives
