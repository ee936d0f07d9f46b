// Reads the sentences for a language model: the rows of a text file, or the texts of lines with images.
#pragma once

#include <ductus/data/find_lines.hpp>
#include <ductus/text/detail/broken_words.hpp>

namespace ductus {
namespace detail {

struct TextRow {
  std::string text;          ///< normalised, and perhaps empty
  bool continues = false;    ///< whether it is in one region of a page with the row before
  bool transcribed = false;  ///< whether it is the text of a line with an image
};

inline std::vector<TextRow> rows_of_lines(const std::vector<LineSource>& lines) {
  std::vector<TextRow> rows;
  const LineSource* last = nullptr;
  for (const LineSource& line : lines) {
    rows.push_back({line.text,
                    last != nullptr && line.page && line.page == last->page &&
                        line.page->regions[line.place] == line.page->regions[last->place],
                    true});
    last = &line;
  }
  return rows;
}

inline std::vector<TextRow> read_text_rows(const Path& input, const SkipHandler& skip, const FindOptions& options) {
  const auto of_lines = [&] { return rows_of_lines(find_lines({input}, Texts::needed, skip, options)); };
  if (std::filesystem::is_directory(input) || named_as_image(input) || holds_image(input) ||
      is_zip(start_of(input)) || page_format(start_of(input)))
    return of_lines();
  hold_if_pipe(input);
  std::vector<std::string> guesses;  // told later, since a list is read a second time
  const std::vector<std::string> texts =
      read_rows(input, {options.encoding, [&](const std::string& guess) { guesses.push_back(guess); }});
  ImageLocator locator({});
  const bool tabs = extension_of(input) == ".tsv" && !texts.empty() && texts[0].find('\t') != std::string::npos;
  if (tabs || (!texts.empty() && texts[0].starts_with("<?xml")) || is_list(input, texts, locator))
    return of_lines();
  if (options.warn) std::ranges::for_each(guesses, options.warn);
  std::vector<TextRow> rows(texts.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    try {
      rows[row].text = normal_utf8(texts[row]);
    } catch (const Error& error) {
      skip(concat(input, ":", row + 1, ": ", error.what()));
    }
  }
  return rows;
}

}  // namespace detail

/// `input` is a text with a sentence in each row, gzipped or not, or anything that `find_lines` takes. The
/// sentences are normalised, and none is empty.
inline std::vector<std::string> read_sentences(const Path& input, const SkipHandler& skip,
                                               const FindOptions& options = {}) {
  std::vector<std::string> sentences;
  for (detail::TextRow& row : detail::read_text_rows(input, skip, options))
    sentences.push_back(std::move(row.text));
  std::erase(sentences, "");
  return sentences;
}

/// The same, with broken words made whole, and the lines of a page's region as one. Other rows show no paragraphs,
/// so they are joined only where a word is broken.
inline std::vector<std::string> read_paragraphs(const Path& input, const SkipHandler& skip,
                                                const FindOptions& options = {}) {
  std::vector<std::string> paragraphs;
  std::u32string open;
  for (const detail::TextRow& row : detail::read_text_rows(input, skip, options)) {
    const std::u32string line = decode_utf8(row.text);
    if (detail::mend_break(open, line)) continue;
    if (row.continues) {
      open += U' ' + line;
    } else {
      paragraphs.push_back(encode_utf8(std::exchange(open, line)));
    }
  }
  paragraphs.push_back(encode_utf8(open));
  std::erase(paragraphs, "");
  return paragraphs;
}

}  // namespace ductus
