// Every scan of a folder is read once or named, and each text is tied to its own image.
#include <ductus/data/find_lines.hpp>

#include "support/pages.hpp"
#include "support/samples.hpp"

namespace folders {

struct Tree {
  TempFolder folder;
  std::string complaints, warnings;
  FindOptions options{.warn = [this](const std::string& message) { warnings += message + "\n"; }};
  std::vector<LineSource> lines;

  void scans(std::initializer_list<std::string> names) const {
    for (const std::string& name : names)
      folder.write(name, detail::encode_png(draw_digits(concat(std::hash<std::string>()(name) % 9999))));
  }
  void page(const std::string& name, const std::string& image) const {
    folder.write(name, page_file(image, text_lines({"20"})));
  }

  /// "IMAGE" or "IMAGE=TEXT" for each line, with spaces between.
  std::string find(const std::string& input, Texts texts = Texts::ignored) {
    lines = find_lines(
        {folder / input}, texts, [&](const std::string& message) { complaints += message + "\n"; }, options);
    std::string all;
    for (const LineSource& line : lines) {
      all += concat(all.empty() ? "" : " ", line.image.lexically_normal().lexically_relative(folder.path));
      if (!line.text.empty()) all += "=" + line.text;
    }
    return all;
  }
};

TEST_CASE_FIXTURE(Tree,
                  "a folder's scans come in a person's order whatever their kind and whether they are marked") {
  scans({"in/p10.png", "in/P2.jfif", "in/p1.png", "in/p1a.png", "in/p003.001", "in/v10/a.png", "in/v9/b.png"});
  page("in/page/p10.xml", "p10.png");
  folder.write("in/p4.pgm", "P2 1 1 1 1");
  folder.write("in/p5.pdf", pdf_file({{white_image(9, 9)}}));
  CHECK(find("in") ==
        "in/p1.png in/p1a.png in/P2.jfif in/p003.001 in/p4.pgm in/p5.pdf in/p10.png in/v9/b.png in/v10/a.png");
  CHECK(complaints + warnings == "");
}

TEST_CASE_FIXTURE(Tree, "links are followed once and one that leads nowhere is named") {
  scans({"in/a.png", "box/b.png", "beside.png"});
  for (const auto& [name, target] : {std::pair("in/box", "../box"),
                                     {"in/again", "../box"},
                                     {"in/loop", "."},
                                     {"in/up", ".."},
                                     {"in/copy.png", "a.png"},
                                     {"in/disk", "/absent/disk"}})
    std::filesystem::create_symlink(target, folder / name);
  CHECK(find("in") == "in/a.png in/again/b.png");
  check_has(warnings, "copy.png: passed over");
  check_has(complaints, "in/disk: cannot open");
}

TEST_CASE_FIXTURE(Tree, "a subfolder that cannot be searched is named and stops no other") {
  scans({"in/a/1.png", "in/b/1.png"});
  std::filesystem::permissions(folder.path, std::filesystem::perms::all);
  std::filesystem::permissions(folder / "in/a", std::filesystem::perms::none);
  const uid_t own = geteuid();
  if (own == 0) REQUIRE(seteuid(65534) == 0);  // root may search anything
  const std::string found = find("in");
  REQUIRE(seteuid(own) == 0);
  std::filesystem::permissions(folder / "in/a", std::filesystem::perms::owner_all);
  CHECK(found == "in/b/1.png");
  check_has(complaints, "in/a: cannot be searched: Permission denied");
}

TEST_CASE_FIXTURE(Tree, "what was made of a page is not read beside it and another volume's page is") {
  scans({"in/1.png", "in/1.bin.png", "in/thumbs/1.png", "in/2.png", "in/tif/2.tif", "in/BIN/two.png",
         "in/v2/x/2.png"});
  std::string xml = page_file("2.png", text_lines({"20"}));
  folder.write("in/page/2.xml", xml.insert(xml.find("<TextRegion"), "<AlternativeImage filename='BIN/two.png'/>"));
  CHECK(find("in") == "in/1.png in/2.png in/v2/x/2.png");
  for (const char* name : {"1.bin.png: passed over", "thumbs/1.png: passed over", "2.tif: passed over"})
    check_has(warnings, name);
}

TEST_CASE_FIXTURE(Tree, "a stray list neither beats the texts beside the images nor doubles them") {
  scans({"in/a.png", "in/b.png"});
  folder.write("in/a.gt.txt", "true");
  folder.write("in/all.tsv", "a.png\tread\nb.png\tb\n");
  folder.write("in/train.tsv", "b.png\tb\n");
  folder.write("in/sizes.tsv", "width\theight\n3\t4\n");
  CHECK(find("in", Texts::needed) == "in/a.png=true in/b.png=b");
  CHECK(complaints == "");
  check_has(warnings, "all.tsv:1: its text gives way");
  CHECK(find("in/all.tsv", Texts::needed) == "in/a.png=read in/b.png=b");
}

TEST_CASE_FIXTURE(Tree, "a row's image is not taken from another folder by its bare name") {
  scans({"scans/a/1.png", "flat/1.png"});
  options.images = {folder / "scans"};
  folder.write("list.tsv", "a/1.png\nb/1.png\nC:\\box\\b\\1.png\nC:\\box\\a\\1.png\n1.png\n");
  CHECK(find("list.tsv") == "scans/a/1.png scans/a/1.png scans/a/1.png");
  check_has(complaints, "list.tsv:2: the image 'b/1.png' is missing");
  check_has(complaints, "list.tsv:3: ");

  options.images = {folder / "flat"};
  folder.write("list.tsv", "a/1.png\nb/1.png\n");
  CHECK(find("list.tsv") == "flat/1.png");
  check_has(complaints, "but so could 'a/1.png'");
}

TEST_CASE_FIXTURE(Tree, "a page's image is that of its own volume and a doubt names the candidates") {
  scans({"scans/v1/1.png", "scans/v2/1.png", "scans/v1/2.png", "both/1.png", "both/v/images/1.png"});
  for (const char* name : {"xml/v1/2.xml", "xml/v2/2.xml"}) page(name, "2.png");
  for (const char* name : {"xml/v2/1.xml", "both/v/1.xml"}) page(name, "1.png");
  options.images = {folder / "scans"};
  CHECK(find("xml") == "scans/v1/2.png scans/v2/1.png");
  check_has(complaints, "v2/2.xml: the image '2.png' is missing");
  CHECK(find("both/v/1.xml") == "");
  check_has(complaints, "could be " + folder / "both/1.png or " + folder / "both/v/images/1.png");
}

TEST_CASE_FIXTURE(Tree, "a page file of a TIFF finds its own page or says that it cannot") {
  folder.write("book.tif", tiff_file({{white_image(400, 300)}, {white_image(400, 300)}, {white_image(400, 300)}}));
  for (const auto& [name, number] : {std::pair("book.xml", 0), {"book-page3.xml", 2}}) {
    page(name, "book.tif");
    find(name);
    CHECK(lines.at(0).image_page == number);
  }
  page("other.xml", "book.tif");
  find("other.xml");
  check_has(error_of([&] { load_line(lines.at(0)); }), "could be of any of the 3 pages");
}

TEST_CASE_FIXTURE(Tree, "a CSV's last separator and a spreadsheet's apostrophe are no part of a text") {
  scans({"a.png", "b.png"});
  folder.write("list.csv", "image,text,\na.png,one,\nb.png,well, well,\n");
  CHECK(find("list.csv", Texts::needed) == "a.png=one b.png=well, well");
  folder.write("list.csv", "image,text\na.png,one,\n");
  CHECK(find("list.csv", Texts::needed) == "a.png=one,");
  for (const std::string text : {"- and so", "=1", "'- and so", "'tis"}) {
    folder.write("list.csv", "id,text,confidence\na.png," + detail::csv_cell(text) + ",1\n");
    CHECK(find("list.csv", Texts::needed) == "a.png=" + text);
  }
}

TEST_CASE_FIXTURE(Tree, "an encoding is used if it is named and a guess is told") {
  scans({"a.png"});
  folder.write("a.gt.txt", "m\xF9j p\xF8\xEDteli");
  CHECK(find("a.png", Texts::needed) == "a.png=mùj pøíteli");
  check_has(warnings, "a.gt.txt: it is not UTF-8, and is read as Windows-1252, which gives 'mùj', 'pøíteli';");
  check_has(warnings, "--encoding");
  warnings.clear();
  options.encoding = "windows-1250";
  CHECK(find("a.png", Texts::needed) == "a.png=můj příteli");
  folder.write("a.xml", page_file("a.png", text_line("l", "1,1 9,1 9,9", "", "p\xF8\xEDteli")));
  CHECK(find("a.xml", Texts::needed) == "a.png=příteli");
  folder.write("a.gt.txt", "\uFEFFpříteli");
  CHECK(find("a.png", Texts::needed) == "a.png=příteli");
  CHECK(warnings == "");
}

}  // namespace folders
