#include <ductus/model/detail/model_file.hpp>

#include "support/digits.hpp"

namespace {

std::string model_error(std::string_view bytes) {
  const TempFolder folder;
  return error_of([&] { detail::ModelFile::load(folder.write("model", bytes)); });
}

std::string with_metadata(const char* name, const char* value) {
  const std::string bytes = detail::read_file(fixture("v1.safetensors"));
  const detail::SafetensorsReader reader(bytes);
  detail::TensorFile file{reader.metadata(), reader.tensors()};
  file.metadata[name] = value;
  return detail::encode_safetensors(file);
}

}  // namespace

TEST_CASE("tensors are written as the safetensors format lays down") {
  using namespace std::string_literals;
  const std::string header =
      R"({"__metadata__":{"checksum":"810747fd"},"w":{"data_offsets":[0,8],"dtype":"F32","shape":[1,2]}} )";
  CHECK(detail::encode_safetensors({.tensors = {{"w", 1, 2, {1, -2}}}}) ==
        "\x60\0\0\0\0\0\0\0"s + header + "\0\0\x80\x3F\0\0\0\xC0"s);
}

TEST_CASE("a truncated model is named as such wherever it is cut") {
  const std::string bytes = detail::read_file(fixture("v1.safetensors"));
  for (const std::size_t size : {std::size_t{9}, std::size_t{300}, bytes.size() / 2, bytes.size() - 1}) {
    check_has(model_error(bytes.substr(0, size)), "truncated");
  }
  check_has(model_error(""), "is empty");
}

TEST_CASE("a foreign or newer model is named as such") {
  check_has(model_error("PK\x03\x04 a zip archive, as PyTorch writes"), "not a Ductus file");
  check_has(model_error(with_metadata("format", "pt")), "not one that Ductus wrote");
  check_has(model_error(with_metadata("version", "6")), "upgrade Ductus");
  check_has(model_error(with_metadata("confidence", R"({"plain":[1,2]})")), "'confidence' is missing or damaged");
  check_has(model_error(with_metadata("direction", "ttb")), "does not know");
  check_has(model_error(detail::read_file(fixture("v1.safetensors.checkpoint"))), "a ductus-checkpoint file");
}

TEST_CASE("writing through a link keeps the link and a folder is refused") {
  const TempFolder folder;
  std::filesystem::create_symlink(folder.write("real", "old"), folder / "link");
  detail::write_file(folder / "link", "new");
  CHECK(detail::read_file(folder / "real") == "new");
  check_has(error_of([&] { detail::write_file(folder.path, ""); }), "is a folder");
  check_has(error_of([&] { detail::write_file(folder / "no/file", ""); }), "No such file");
}
