// Loads and saves n-gram models: ARPA, gzipped ARPA, and the binary form that is mapped.
#pragma once

#include <ductus/lm/detail/arpa.hpp>
#include <ductus/sys/detail/checksum.hpp>
#include <ductus/sys/detail/gzip.hpp>
#include <ductus/sys/detail/mapped_file.hpp>
#include <ductus/sys/detail/text_file.hpp>

namespace ductus {

namespace detail {

inline void verify_ngram_checksum(std::string_view bytes) {
  if (!NgramEnvelope::starts(bytes)) return;
  NgramEnvelope envelope{};
  std::memcpy(&envelope, bytes.data(), sizeof envelope);
  if (envelope.checksum != checksum_of(bytes.substr(sizeof envelope))) fail(checksum_differs);
}

}  // namespace detail

/// The form is told from the content. `encoding` is that of ARPA, as in `FindOptions`.
inline NgramModel load_ngram_model(const Path& path, const Note& note = {}, const std::string& encoding = "") {
  const detail::MappedFile file(path, detail::language_limit);
  std::string_view bytes = file.bytes;
  std::string converted;
  const std::optional<NgramModel> binary = detail::naming(path.string(), [&]() -> std::optional<NgramModel> {
    if (detail::is_gzip(bytes)) bytes = converted = detail::gunzip(bytes);
    if (bytes.starts_with(detail::NgramHeader::our_name)) {
      detail::verify_ngram_checksum(bytes);
      return converted.empty() ? NgramModel(file.owner, bytes) : NgramModel(std::move(converted));
    }
    if (detail::wide_encoding(bytes) != nullptr) {
      bytes = converted = detail::wide_to_utf8(std::string(bytes));
    } else if (!encoding.empty() && !detail::is_utf8(bytes)) {  // ours are UTF-8, whatever the texts are
      bytes = converted = detail::from_encoding(bytes, encoding);
    }
    if (bytes.starts_with("mmap lm "))
      detail::fail("it is in KenLM's binary form; give the ARPA file it was made from");
    if (bytes.starts_with("iARPA") || bytes.starts_with("qARPA"))
      detail::fail("it is in a form of IRSTLM's own; 'compile-lm --text=yes' makes ARPA of it");
    return std::nullopt;
  });
  return binary ? *binary : detail::ArpaReader(bytes, path.string(), note).read();
}

/// ARPA's text, or our binary form, which is mapped and so loads at once.
enum class NgramForm : std::uint8_t { arpa, binary };

namespace detail {

/// The bytes for a file of that name.
inline std::string encode_ngram_model(const Path& path, const NgramModel& model, NgramForm form) {
  std::string bytes;
  if (form == NgramForm::arpa) {
    bytes = encode_arpa(model);
  } else {
    NgramEnvelope envelope{.version = NgramEnvelope::own_version, .checksum = checksum_of(model.bytes())};
    std::ranges::copy(NgramHeader::our_name, envelope.name.begin());
    bytes.append(reinterpret_cast<const char*>(&envelope), sizeof envelope).append(model.bytes());
  }
  return path.extension() == ".gz" ? gzip(bytes) : std::move(bytes);
}

}  // namespace detail

/// A name that ends in .gz is gzipped.
inline void save_ngram_model(const Path& path, const NgramModel& model, NgramForm form = NgramForm::arpa) {
  detail::write_file(path, detail::encode_ngram_model(path, model, form));
}

}  // namespace ductus
