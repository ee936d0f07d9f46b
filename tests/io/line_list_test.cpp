#include <ductus/io/line_list.hpp>

#include "support/digits.hpp"

namespace {

struct Found {
  std::string complaints;
  std::string lines;  ///< "ID=TEXT;" for each

  explicit Found(const std::vector<Path>& inputs, Texts texts = Texts::needed) {
    for (const LineSource& line :
         find_lines(inputs, texts, [&](const std::string& message) { complaints += message + "\n"; })) {
      lines += Path(line.id).filename().string() + "=" + line.text + ";";
    }
  }
};

}  // namespace

TEST_CASE("a list reads alike with any line ends and byte-order mark") {
  using namespace std::string_literals;
  const TempFolder folder;
  for (const std::string& bytes : {"a.png\té\nb.png\t\n"s,
                                   "\xEF\xBB\xBF"
                                   "a.png\té\r\n\r\nb.png\t"s,
                                   " a.png \t e\u0301 \rb.png\t\r\t\r"s,
                                   "\xFF\xFE"
                                   "a\0.\0p\0n\0g\0\t\0\xE9\0\n\0b\0.\0p\0n\0g\0\t\0"s,
                                   "\xFE\xFF\0a\0.\0p\0n\0g\0\t\0\xE9\0\n\0b\0.\0p\0n\0g\0\t"s}) {
    const Found found({folder.write("list.tsv", bytes)});
    CHECK(found.lines == "a.png=é;b.png=;");
    CHECK(found.complaints.empty());
  }
  CHECK(detail::utf16_to_utf8("\xFF\xFE\x35\xD8\x21\xDD") == "𝔡");
}

TEST_CASE("a bad row is named by its number and the others are kept") {
  const TempFolder folder;
  folder.write("c.png", "");
  const std::string list = folder.write("list.tsv", "a.png\tcaf\xE9\nb.png,text\nc.png\n\nd.png\tgood\n\ttext\n");
  const Found found({list});
  CHECK(found.lines == "d.png=good;");
  check_has(found.complaints, "list.tsv:1: the text is not UTF-8");
  check_has(found.complaints, "list.tsv:2: expected an image path, a tab and the text");
  check_has(found.complaints, "c.png: no text");
  check_has(found.complaints, "list.tsv:6: the row has no image path");
  CHECK(Found({list}, Texts::ignored).lines == "a.png=;c.png=;d.png=;");
}

TEST_CASE("a third column or a quoted path is named and not taken for text") {
  const TempFolder folder;
  const Found found({folder.write("list.tsv", "a.png\ttext\tnote\n\"b.png\"\t\"text\"\nc.png\t\"said\"\t\t\n")});
  CHECK(found.lines == "c.png=\"said\";");
  check_has(found.complaints, "list.tsv:1: the row has more than two columns");
  check_has(found.complaints, "list.tsv:2: the path is in quotation marks");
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
  check_has(Found({folder.write("page.xml", "<?xml version='1.0'?>\n<a/>")}).complaints, "XML is not read");
}
