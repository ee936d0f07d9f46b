// Small helpers that many tests share.
#pragma once

#include <doctest/doctest.h>

#include <cstdlib>
#include <ductus/core.hpp>
#include <ductus/sys/detail/file.hpp>
#include <optional>

using namespace ductus;

template <>
struct doctest::StringMaker<std::optional<double>> {
  static String convert(const std::optional<double>& value) { return value ? toString(*value) : "none"; }
};

namespace support {

/// A folder that lasts as long as the object.
class TempFolder {
 public:
  TempFolder() {
    std::string name = (std::filesystem::temp_directory_path() / "ductus-XXXXXX").string();
    REQUIRE(mkdtemp(name.data()) != nullptr);
    path = name;
  }
  ~TempFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;

  std::string operator/(const std::string& name) const { return (path / name).string(); }
  std::string write(const std::string& name, std::string_view bytes) const {
    std::filesystem::create_directories((path / name).parent_path());
    detail::write_file(path / name, bytes, detail::Durability::process_crash);
    return *this / name;
  }

  Path path;
};

/// The message of the `Error` that `action` throws.
inline std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(no error)";
}

inline void check_has(const std::string& text, const std::string& part) {
  CHECK_MESSAGE(text.find(part) != std::string::npos, "'", part, "' is not in: ", text);
}

/// A path in the shared material, or an empty one if that is absent. CTest then shows the test as skipped,
/// and with DUCTUS_REQUIRE_SHARED set it fails.
inline Path shared(const std::string& name) {
  Path path = Path(DUCTUS_SHARED_DIR) / name;
  if (detail::file_exists(path)) return path;
  if (std::getenv("DUCTUS_REQUIRE_SHARED") != nullptr) FAIL(path.string(), " is missing");
  MESSAGE("SKIPPED: ", path.string(), " is missing");
  return {};
}

inline std::vector<float> random_values(Random& random, Index count) {
  std::vector<float> values(count);
  for (float& value : values) value = random.within(1);
  return values;
}

/// Lines of random values. Each has a few random labels, and its width as its id.
inline Batch random_batch(Shape input, const std::vector<Index>& widths, Index classes = 2) {
  Batch batch(input.channels);
  for (const Index width : widths) {
    Random random({static_cast<std::uint64_t>(width)});
    std::vector<int> labels(width / 16);
    for (int& label : labels) label = 1 + static_cast<int>(random.below(classes - 1));
    batch.add({width, input.height > 0 ? input.height : 1 + width % 7}, labels, static_cast<std::uint32_t>(width));
    for (float& value : batch.values(batch.size() - 1)) value = random.within(1);
  }
  return batch;
}

/// The largest difference, relative to the largest wanted value.
inline double difference(std::span<const float> got, std::span<const float> wanted) {
  REQUIRE(got.size() == wanted.size());
  double error = 0;
  double scale = 1e-30;
  for (std::size_t i = 0; i < got.size(); ++i) {
    if (!std::isfinite(got[i])) return HUGE_VAL;
    error = std::max<double>(error, std::abs(got[i] - wanted[i]));
    scale = std::max<double>(scale, std::abs(wanted[i]));
  }
  return error / scale;
}

inline std::vector<float> values_of(Matrix<const float> matrix) {
  return {matrix.data, matrix.data + matrix.size()};
}
inline std::shared_ptr<ThreadPool> threads(int count) { return std::make_shared<ThreadPool>(count); }

}  // namespace support

using namespace support;
