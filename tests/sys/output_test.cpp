// Nothing that a person made is lost, and damage to our own files is named.
#include <ductus/lm/ngram_file.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/sys/detail/output.hpp>

#include "support/digits.hpp"

namespace outputs {

struct Place {
  TempFolder folder;
  std::string told;
  Note tell = [this](const std::string& message) { told += message + "\n"; };

  void write(std::string_view bytes) const { detail::write_output(folder / "out", bytes, tell); }
  std::string file(const char* name) const { return detail::read_file(folder / name); }
  Index files() const { return std::distance(std::filesystem::directory_iterator(folder.path), {}); }
};

TEST_CASE_FIXTURE(Place, "each earlier file is kept under a name of its own however often it is written") {
  for (const char* bytes : {"first", "second", "second", "third"}) write(bytes);
  CHECK(file("out.previous") == "first");
  CHECK(file("out.previous-2") == "second");
  CHECK(file("out") == "third");
  CHECK(files() == 3);
  check_has(told, "is kept as " + folder / "out.previous-2");
}

TEST_CASE_FIXTURE(Place, "a sealed result is replaced until someone changes it") {
  write(detail::sealed("<a>one</a>\n"));
  write(detail::sealed("<a>two</a>\n"));
  CHECK(files() == 1);
  std::string corrected = file("out");
  corrected[4] = 'o';
  folder.write("out", corrected);
  write(detail::sealed("<a>three</a>\n"));
  CHECK(file("out.previous") == corrected);
}

TEST_CASE_FIXTURE(Place, "a file that is written again and again notices a change in between") {
  detail::OutputFile model(folder / "out", tell);
  model.write("epoch 1");
  model.write("epoch 2");
  CHECK(files() == 1);
  folder.write("out", "tuned");
  model.write("epoch 3");
  CHECK(file("out.previous") == "tuned");
}

TEST_CASE_FIXTURE(Place, "a replaced file keeps its permissions and a link stays a link") {
  using std::filesystem::perms;
  std::filesystem::permissions(folder.write("real", "private"),
                               perms::owner_read | perms::owner_write | perms::group_write);
  const perms before = std::filesystem::status(folder / "real").permissions();
  std::filesystem::create_symlink("real", folder / "out");
  write("new");
  CHECK(file("real") == "new");
  CHECK(file("out.previous") == "private");
  for (const char* name : {"real", "out.previous"})
    CHECK(std::filesystem::status(folder / name).permissions() == before);
}

/// The bytes with one bit of a number changed, which leaves them a sound file in every other way.
std::string flipped(std::string bytes, std::size_t place) {
  bytes[place] = static_cast<char>(bytes[place] ^ 1);
  return bytes;
}

TEST_CASE_FIXTURE(Place, "a model's checksum shows a changed weight and a changed alphabet and a zeroed end") {
  detail::ModelFile model = detail::ModelFile::load(fixture("v1.safetensors"));
  const std::string bytes = model.encode();
  const auto fault = [](const std::string& own) {
    return error_of([&] { detail::ModelFile::decode(own, detail::model_format); });
  };
  CHECK(fault(bytes) == "(no error)");
  check_has(fault(flipped(bytes, bytes.size() - 4)), "does not match its checksum");
  check_has(fault(flipped(bytes, bytes.find("0234589"))), "does not match its checksum");
  check_has(fault(bytes.substr(0, bytes.size() * 3 / 4).append(bytes.size() - bytes.size() * 3 / 4, '\0')),
            "checksum");
}

TEST_CASE_FIXTURE(Place, "the checksums of a language model and a graph show a changed bit") {
  const NgramModel model = load_ngram_model(fixture("v1.lm"));
  save_ngram_model(folder / "lm", model, NgramForm::binary);
  CHECK(load_ngram_model(folder / "lm").bytes() == model.bytes());
  CHECK(load_ngram_model(fixture("v2.lm")).bytes() == model.bytes());
  check_has(error_of([&] { load_ngram_model(folder.write("lm", flipped(file("lm"), file("lm").size() - 1))); }),
            "checksum");

  const std::string graph = detail::with_fst_checksum(detail::read_file(fixture("v1.fst")));
  CHECK(decode_graph(graph).arcs.size() == load_graph(fixture("v1.fst")).arcs.size());
  check_has(error_of([&] { decode_graph(flipped(graph, graph.size() - 8)); }), "checksum");
}

}  // namespace outputs
