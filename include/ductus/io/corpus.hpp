// Reads the sentences for a language model: the rows of a text file, or the texts of lines with images.
#pragma once

#include <ductus/io/line_list.hpp>

namespace ductus {

/// `input` is a text with a sentence in each row, gzipped or not, or anything that `find_lines` takes. The
/// sentences are normalised, and none is empty.
inline std::vector<std::string> read_sentences(const Path& input, const Complaint& complain) {
  bool has_images = std::filesystem::is_directory(input) || detail::named_as_image(input) ||
                    detail::holds_image(input) ||
                    (std::filesystem::is_regular_file(input) &&
                     detail::page_format(detail::read_file(input, detail::sniff_size)));
  std::vector<std::string> sentences;
  if (!has_images) {
    sentences = detail::read_rows(input);
    detail::ImageLocator locator({});
    const bool tabs =
        detail::extension_of(input) == ".tsv" && !sentences.empty() && sentences[0].find('\t') != std::string::npos;
    has_images = tabs || (!sentences.empty() && sentences[0].starts_with("<?xml")) ||
                 detail::is_list(input, sentences, locator);
  }
  if (has_images) {
    sentences.clear();
    for (LineSource& line : find_lines({input}, Texts::needed, complain)) sentences.push_back(std::move(line.text));
  }
  for (std::size_t row = 0; !has_images && row < sentences.size(); ++row) {
    try {
      sentences[row] = detail::normal_utf8(sentences[row]);
    } catch (const Error& error) {
      complain(detail::concat(input, ":", row + 1, ": ", error.what()));
      sentences[row].clear();
    }
  }
  std::erase(sentences, "");
  return sentences;
}

}  // namespace ductus
