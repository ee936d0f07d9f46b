// Reads a matrix of floating-point numbers from NumPy's .npy format.
#pragma once

#include <bit>
#include <charconv>
#include <ductus/sys/detail/file.hpp>
#include <xtensor/xtensor.hpp>

namespace ductus {
namespace detail {

/// What follows `key` in the header, which is a Python dictionary, up to `stop`.
inline std::string_view npy_field(std::string_view header, const std::string& key, char stop) {
  const std::size_t colon = header.find(':', header.find(key));
  const std::size_t first = header.find_first_not_of(" :'\"(", colon);
  if (first == std::string_view::npos) fail("its header lacks '", key, "'");
  return header.substr(first, header.find(stop, first) - first);
}

/// A batch of one line has a third size, of 1, which may stand first or in the middle.
inline std::array<std::size_t, 2> npy_shape(std::string_view text) {
  std::vector<std::size_t> sizes;
  for (const char *at = text.data(), *end = at + text.size(); at < end;) {
    std::size_t size = 0;
    const auto [next, error] = std::from_chars(at, end, size);
    if (error == std::errc()) sizes.push_back(size);
    at = std::max(next, at + 1);
  }
  if (sizes.size() == 3 && (sizes[0] == 1 || sizes[1] == 1)) sizes.erase(sizes.begin() + (sizes[0] == 1 ? 0 : 1));
  if (sizes.size() != 2 || sizes[1] == 0)
    fail("its shape is (", text, "), where one line's (frames, classes) is needed");
  return {sizes[0], sizes[1]};
}

inline float npy_value(const char* from, std::size_t size, bool big_endian) {
  std::array<char, 8> bytes{};
  for (std::size_t i = 0; i < size; ++i) bytes[i] = from[big_endian ? size - 1 - i : i];
  const auto bits = std::bit_cast<std::uint64_t>(bytes);
  if (size == 8) return static_cast<float>(std::bit_cast<double>(bits));
  if (size == 4) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  const auto exponent = static_cast<int>(bits >> 10U & 31U);
  const auto fraction = static_cast<int>(bits & 1023U);
  const float special = fraction == 0 ? HUGE_VALF : NAN;
  const float ordinary =
      std::ldexp(static_cast<float>(fraction + (exponent > 0 ? 1024 : 0)), std::max(exponent, 1) - 25);
  return (bits >> 15U == 0 ? 1.F : -1.F) * (exponent == 31 ? special : ordinary);
}

inline xt::xtensor<float, 2> decode_npy(std::string_view bytes) {
  if (bytes.starts_with("PK")) fail("an .npz archive; save each line's array with numpy.save");
  if (!bytes.starts_with("\x93NUMPY") || bytes.size() < 12) fail("not an array in NumPy's .npy format");
  const std::size_t start = bytes[6] == 1 ? 10 : 12;
  std::uint32_t length = 0;
  std::memcpy(&length, bytes.data() + 8, start - 8);
  if (bytes.size() - start < length) fail("the file is truncated within its header");
  const std::string_view header = bytes.substr(start, length), data = bytes.substr(start + length);
  const std::string_view type = npy_field(header, "descr", '\'');
  if (type.size() != 3 || (type.substr(1) != "f2" && type.substr(1) != "f4" && type.substr(1) != "f8"))
    fail("its values are of the type '", type, "', not floating-point numbers");
  const std::size_t size = type[2] - '0';
  const auto [rows, columns] = npy_shape(npy_field(header, "shape", ')'));
  if (rows > data.size() / size / columns)
    fail("the file is truncated: its ", rows, " by ", columns, " values are not all there");
  const bool by_columns = npy_field(header, "fortran_order", ',').starts_with("True");
  auto array = xt::xtensor<float, 2>::from_shape({rows, columns});
  for (std::size_t i = 0; i < array.size(); ++i) {
    const std::size_t place = by_columns ? i % columns * rows + i / columns : i;
    array.data()[i] = npy_value(data.data() + place * size, size, type[0] == '>');
  }
  return array;
}

}  // namespace detail

/// The values may have 16, 32 or 64 bits, in either order of bytes and of axes.
inline xt::xtensor<float, 2> load_npy(const Path& path) {
  const std::string bytes = detail::read_file(path, detail::array_limit);
  return detail::naming(path.string(), [&] { return detail::decode_npy(bytes); });
}

}  // namespace ductus
