// Gzip streams in memory, through zlib.
#pragma once

#include <zlib.h>

#include <algorithm>
#include <ductus/sys/detail/limits.hpp>
#include <memory>

namespace ductus::detail {

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// Feeds `stream` until `step(whether all input is in)` gives a status other than Z_OK, and returns that.
template <class Step>
int pump(z_stream& stream, std::string_view& in, std::string& out, const Step& step) {
  constexpr std::size_t chunk = std::size_t{1} << 20U;
  int status = Z_OK;
  while (status == Z_OK) {
    const std::size_t given = std::min(chunk, in.size());
    out.resize(out.size() + chunk);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(in.data()));
    stream.avail_in = static_cast<uInt>(given);
    stream.next_out = reinterpret_cast<Bytef*>(out.data() + out.size() - chunk);
    stream.avail_out = chunk;
    status = step(given == in.size());
    in.remove_prefix(given - stream.avail_in);
    out.resize(out.size() - stream.avail_out);
  }
  return status;
}

inline constexpr int gzip_window = 16 + MAX_WBITS;

inline std::string gunzip(std::string_view bytes, SizeLimit limit = language_limit) {
  std::string text;
  while (is_gzip(bytes)) {  // joined files are one stream after another
    z_stream stream{};
    if (inflateInit2(&stream, gzip_window) != Z_OK) throw std::bad_alloc();
    const std::unique_ptr<z_stream, int (*)(z_stream*)> end(&stream, inflateEnd);
    const int status = pump(stream, bytes, text, [&](bool) {
      limit.check(text.size() - stream.avail_out);
      return inflate(&stream, Z_NO_FLUSH);
    });
    if (status != Z_STREAM_END) fail("its gzip data is ", status == Z_BUF_ERROR ? "truncated" : "damaged");
  }
  return text;
}

inline std::string gzip(std::string_view text) {
  z_stream stream{};
  if (deflateInit2(&stream, 4, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> end(&stream, deflateEnd);
  std::string bytes;
  const int status =
      pump(stream, text, bytes, [&](bool all) { return deflate(&stream, all ? Z_FINISH : Z_NO_FLUSH); });
  if (status != Z_STREAM_END) fail("zlib failed to compress it");
  return bytes;
}

}  // namespace ductus::detail
