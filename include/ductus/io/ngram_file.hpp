// Loads and saves n-gram models: ARPA, gzipped ARPA, and the binary form that is mapped.
#pragma once

#include <ductus/io/arpa.hpp>
#include <ductus/io/gzip.hpp>
#include <ductus/io/mapped_file.hpp>
#include <ductus/io/text_file.hpp>

namespace ductus {

/// The form is told from the content.
inline NgramModel load_ngram_model(const Path& path, const Note& note = {}) {
  const detail::MappedFile file(path, detail::language_limit);
  std::string_view bytes = file.bytes;
  std::string converted;
  const std::optional<NgramModel> binary = detail::naming(path.string(), [&]() -> std::optional<NgramModel> {
    if (bytes.starts_with(detail::NgramHeader::our_name)) return NgramModel(file.owner, bytes);
    if (detail::is_gzip(bytes)) bytes = converted = detail::gunzip(bytes);
    if (bytes.starts_with(detail::NgramHeader::our_name)) return NgramModel(std::move(converted));
    if (detail::wide_encoding(bytes) != nullptr) bytes = converted = detail::narrowed(std::string(bytes));
    if (bytes.starts_with("mmap lm "))
      detail::fail("it is in KenLM's binary form; give the ARPA file it was made from");
    if (bytes.starts_with("iARPA") || bytes.starts_with("qARPA"))
      detail::fail("it is in a form of IRSTLM's own; 'compile-lm --text=yes' makes ARPA of it");
    return std::nullopt;
  });
  return binary ? *binary : detail::ArpaReader(bytes, path.string(), note).read();
}

enum class NgramForm : std::uint8_t { arpa, binary };

/// A name that ends in .gz is gzipped.
inline void save_ngram_model(const Path& path, const NgramModel& model, NgramForm form = NgramForm::arpa) {
  const std::string text = form == NgramForm::arpa ? detail::encode_arpa(model) : "";
  const std::string_view bytes = form == NgramForm::arpa ? text : model.bytes();
  if (path.extension() == ".gz") return detail::write_file(path, detail::gzip(bytes));
  detail::write_file(path, bytes);
}

}  // namespace ductus
