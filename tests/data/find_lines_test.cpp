#include <ductus/data/find_lines.hpp>

#include "support/digits.hpp"

namespace {

struct Found {
  std::string complaints, warnings;
  std::string lines;  ///< "ID=TEXT;" for each

  explicit Found(const std::vector<Path>& inputs, Texts texts = Texts::needed) {
    for (const LineSource& line :
         find_lines(inputs, texts, [&](const std::string& message) { complaints += message + "\n"; },
                    {.warn = [&](const std::string& message) { warnings += message + "\n"; }})) {
      lines += Path(line.id).filename().string() + "=" + line.text + ";";
    }
  }
};

}  // namespace

TEST_CASE("a list reads alike with any line ends and encoding") {
  using namespace std::string_literals;
  const TempFolder folder;
  for (const std::string& bytes :
       {"a.png\té\nb.png\t\n"s,
        "\xEF\xBB\xBF"
        "a.png\té\r\n\r\nb.png\t"s,
        " a.png \t e\u0301 \rb.png\t\r\t\r"s,
        "\xFF\xFE"
        "a\0.\0p\0n\0g\0\t\0\xE9\0\n\0b\0.\0p\0n\0g\0\t\0"s,
        "a\0.\0p\0n\0g\0\t\0\xE9\0\n\0b\0.\0p\0n\0g\0\t\0"s, "a.png\t\xE9\r\nb.png\t\r\n"s,
        "\xFE\xFF\0a\0.\0p\0n\0g\0\t\0\xE9\0\n\0b\0.\0p\0n\0g\0\t"s}) {
    const Found found({folder.write("list.tsv", bytes)});
    CHECK(found.lines == "a.png=é;b.png=;");
    CHECK(found.complaints.empty());
  }
  CHECK(detail::rows_of("\xFF\xFE\x35\xD8\x21\xDD", "")[0] == "𝔡");
}

TEST_CASE("a bad row is named by its number and the others are kept") {
  const TempFolder folder;
  folder.write("c.png", "");
  const std::string list =
      folder.write("list.tsv", "a.png\t\xEF\xF0\xE8\xE2\xE5\xF2\nb.png,text\nc.png\n\nd.png\tgood\n\ttext\n");
  const Found found({list});
  CHECK(found.lines == "d.png=good;");
  check_has(found.complaints, "list.tsv:1: the text is not UTF-8");
  check_has(found.complaints, "list.tsv:2: expected an image path, a tab and the text");
  check_has(found.complaints, "c.png: no text");
  check_has(found.complaints, "list.tsv:6: the row has no image path");
  CHECK(Found({list}, Texts::ignored).lines == "a.png=;c.png=;d.png=;");
}

TEST_CASE("a list reads alike however a spreadsheet or a script saves it") {
  const TempFolder folder;
  for (const char* bytes : {
           "a.png\twell, \"yes\"; no\nb.png\t-5\n",
           "a.png\t\"well, \"\"yes\"\"; no\"\nb.png\t-5\n",
           "\"a.png\"\t\"well, \"\"yes\"\"; no\"\n\"b.png\"\t\"-5\"\n",
           "a.png,\"well, \"\"yes\"\"; no\"\nb.png,-5\n",
           "a.png,well, \"yes\"; no\nb.png,-5\n",
           "a.png|well, \"yes\"; no\nb.png|-5\n",
           "sep=;\nBild;Inhalt\na.png;\"well, \"\"yes\"\"; no\"\n;\nb.png;-5;;\n",
           "Letters, 1890\n\nfile,text\n a.png , \"well,\n\"\"yes\"\"; no\" \nfile,text\nb.png,-5",
           "# made by hand\n,Text,writer,file_name\n0,\"well, \"\"yes\"\"; no\",Ann,a.png\n1,-5,Bo,b.png\n",
           "well, \"yes\"; no\ta.png\n-5\tb.png\n",
           "a.png well, \"yes\"; no\nb.png -5\n",
           "a.png w e l l , <space> \" y e s \" ; <space> n o\nb.png - 5\n",
       }) {
    INFO(std::string(bytes));
    const Found found({folder.write("list.txt", bytes)});
    CHECK(found.lines == "a.png=well, \"yes\"; no;b.png=-5;");
    CHECK(found.complaints == "");
  }
}

TEST_CASE("quotation marks and columns that could mean two things are not guessed silently") {
  const TempFolder folder;
  const auto found = [&](const char* bytes) { return Found({folder.write("list.tsv", bytes)}); };
  CHECK(found("a.png\t\"said\"\t\t\nb.png\tplain\n").lines == "a.png=\"said\";b.png=plain;");
  CHECK(found("a.png\t\"one\nb.png\ttwo\"\n").lines == "a.png=\"one;b.png=two\";");
  const Found excel = found("a.png\t\"yes, no\"\nb.png\tplain\n");
  CHECK(excel.lines == "a.png=yes, no;b.png=plain;");
  check_has(excel.warnings, "taken as a spreadsheet's");
  check_has(found("file,writer\na.png,Ann\n").warnings, "row 1 names no image and no column 'text'");
  for (const char* bytes : {"a.png\ttext\tnote\n", "a.png,text,0.9\nb.png,more,0.8\n"}) {
    CHECK(found(bytes).lines == "");
    check_has(found(bytes).complaints, "list.tsv:1: the row has more than two columns; a header must");
  }
}

TEST_CASE("rows in Windows-1252 are read beside UTF-8 and other code pages are named") {
  CHECK(detail::rows_of("caf\xE9 \x93 5\x80\ncafé", "") == std::vector<std::string>{"café “ 5€", "café"});
  for (const char* bytes : {"caf\x8E cr\x8Fme", "\xE1\xE5\xF0\xE5\xE3", "café cr\xE8me\nnaïve"})
    CHECK(detail::rows_of(bytes, "")[0] == std::string(bytes).substr(0, std::string(bytes).find('\n')));
}

TEST_CASE("a listed image is found whatever the slashes and case and accents of its name") {
  const TempFolder folder;
  for (const char* name :
       {"sub/E\u0301TE.PNG", "b.png", "far/away/c.png", "far/first box/d.png", "far/second box/d.png"})
    folder.write(name, "");
  const std::string list =
      folder.write("list.tsv", "sub\\éte.png\t1\nC:\\scans\\b.png\t2\nc.png\t3\nd.png\t4\nother/b.png\t5\n");
  std::string complaints;
  const std::vector<LineSource> lines = find_lines(
      {list}, Texts::needed, [&](const std::string& message) { complaints += message; }, {{folder / "far"}});
  REQUIRE(lines.size() == 4);
  CHECK(lines[0].image == folder / "sub/E\u0301TE.PNG");
  CHECK(lines[1].image == folder / "b.png");
  CHECK(lines[2].image == folder / "far/away/c.png");
  CHECK(lines[3].image == folder / "other/b.png");  // missing, and not taken for its namesake
  check_has(complaints, "list.tsv:4: the image 'd.png' could be");
}

TEST_CASE("PyLaia's and IAM's lists give their texts and find their images by id") {
  const Path samples = shared("formats/lines");
  if (samples.empty()) return;
  CHECK(Found({samples / "pylaia/gt3.txt"}).lines ==
        "a01-000x-03-05=resolution;a01-000x-05-02=manchester;a01-003-04-02=government;");
  check_has(Found({samples / "iam/words.txt"}).lines, "a01-000u-00-03=stop;a01-000u-00-04=Mr.;");
  const Found iam({samples / "iam/lines.txt"});
  CHECK(std::count(iam.lines.begin(), iam.lines.end(), '=') == 8);
  check_has(iam.lines, "a01-000u-03=M Ps tomorrow . Mr. Michael Foot has;");
  check_has(iam.lines, "=sentiment would # still favour the abolition;");
  check_has(Found({samples / "kraken"}).lines, "0014.xml#eSc_line_d9c33ce2=a9;0006.jpg=");

  const TempFolder folder;
  const std::string image = folder.write("lines/z9/z9-01/z9-01-02.png", "");
  const Complaint complain = [](const std::string& message) { FAIL(message); };
  CHECK(find_lines({folder.write("ascii/lines.txt", "z9-01-02 ok 1 2 3 4 5 6 a|b\n")}, Texts::needed, complain)[0]
            .image == image);
  folder.write("imgs/one.jpg", "");
  CHECK(Found({folder.write("words.txt", "one some words\n")}).lines == "one=some words;");
  CHECK(Found({folder.write("ids.csv", "id,text\none,some words\n")}).lines == "one=some words;");
}

TEST_CASE("a folder gives its listed lines and then its other images in order and each once") {
  const TempFolder folder;
  for (const char* name : {"z.png", "sub/b.bin.png", "a.TIF", "._a.TIF", ".cache/x.png"}) folder.write(name, "");
  folder.write("list.tsv", "./z.png\tlisted\n");
  folder.write("a.gt.txt",
               "\xEF\xBB\xBF"
               "first\r\n");
  folder.write("sub/b.gt.txt", "second");
  const Found found({folder.path});
  CHECK(found.lines == "z.png=listed;a.TIF=first;b.bin.png=second;");
  CHECK(found.complaints.empty());
  CHECK(Found({folder / "a.TIF", folder / "a.gt.txt"}).lines == "a.TIF=first;");
}

TEST_CASE("an input with no lines is named") {
  const TempFolder folder;
  check_has(Found({folder.path}).complaints, "has no images");
  check_has(Found({folder / "none.tsv"}).complaints, "none.tsv: cannot open");
  check_has(Found({folder.write("empty.tsv", "\n")}).complaints, "the list is empty");
  check_has(Found({folder.write("page.xml", "<?xml version='1.0'?>\n<a/>")}).complaints, "neither PAGE nor ALTO");
}
