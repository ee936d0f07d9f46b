// Reads the sentences for a language model: the rows of a text file, or the texts of lines with images.
#pragma once

#include <ductus/io/line_list.hpp>

namespace ductus {
namespace detail {

/// A list is told from plain text by its first row, which starts with the name of an image.
inline bool is_list(const Path& path, const std::vector<std::string>& rows) {
  for (const std::string& row : rows) {
    if (row.find_first_not_of(" \t") == std::string::npos) continue;
    std::string name = row.substr(0, row.find('\t'));
    name.erase(name.find_last_not_of(" \"") + 1);
    if (row.starts_with("<?xml")) return true;
    if (row.find('\t') != std::string::npos && has_extension(path, {".tsv"})) return true;
    return named_as_image(name) && (row.find('\t') != std::string::npos || file_exists(path.parent_path() / name));
  }
  return false;
}

}  // namespace detail

/// `input` is a text with a sentence in each row, gzipped or not, or anything that `find_lines` takes. The
/// sentences are normalised, and none is empty.
inline std::vector<std::string> read_sentences(const Path& input, const Complaint& complain) {
  bool has_images =
      std::filesystem::is_directory(input) || detail::named_as_image(input) || detail::holds_image(input);
  std::vector<std::string> sentences;
  if (!has_images) {
    sentences = detail::read_rows(input);
    has_images = detail::is_list(input, sentences);
  }
  if (has_images) {
    sentences.clear();
    for (LineSource& line : find_lines({input}, Texts::needed, complain)) sentences.push_back(std::move(line.text));
  }
  for (std::size_t row = 0; !has_images && row < sentences.size(); ++row) {
    try {
      sentences[row] = encode_utf8(normalize_text(sentences[row]));
    } catch (const Error& error) {
      complain(detail::concat(input, ":", row + 1, ": ", error.what()));
      sentences[row].clear();
    }
  }
  std::erase(sentences, "");
  return sentences;
}

}  // namespace ductus
