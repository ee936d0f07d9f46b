// Lists with an id and then fields between spaces: IAM's lines.txt and words.txt, and PyLaia's tables.
//
// In IAM's, bars become spaces.
#pragma once

#include <ductus/data/lists/list_rows.hpp>

namespace ductus::detail {

class SpacedList : public ListRows {
 public:
  using ListRows::ListRows;

  bool is_iam() const {
    return 2 * count_sample([&](std::size_t i) { return is_iam_row(rows_[i]); }) > sample_.size();
  }

  bool is_pylaia() {
    std::size_t tokens = 0;
    std::size_t symbols = 0;
    std::size_t found = 0;
    for (const std::size_t i : sample_) {
      const std::vector<std::string_view> fields = fields_of(rows_[i]);
      tokens += fields.size() - 1;
      symbols += std::count_if(fields.begin() + 1, fields.end(), is_symbol);
      found += fields[0].size() > 1 && (named_as_image(fields[0]) || is_id(std::string(fields[0])));
    }
    spelled_ = 10 * symbols > 9 * tokens;  // nine in ten, since a symbol may be a ligature
    // Ids hold digits, which tells a table without its images from a text that is spelled out.
    const std::size_t ids = count_sample([&](std::size_t i) {
      const std::string_view id = fields_of(rows_[i])[0];
      return !is_symbol(id) && id.find_first_of("0123456789") != std::string::npos;
    });
    return 2 * found > sample_.size() || (spelled_ && 2 * ids > sample_.size() && symbols > sample_.size());
  }

  /// After one of the two above has said yes.
  void read() {
    const bool iam = is_iam();
    for (Index i = 0; i < std::ssize(rows_); ++i) {
      if (!is_entry(rows_[i])) continue;
      add(i + 1,
          [&](ListEntry& entry) { iam ? read_iam(trimmed(rows_[i]), entry) : read_pylaia(rows_[i], entry); });
    }
  }

 private:
  void locate_id(std::string_view id, const char* kind, ListEntry& entry) {
    entry.name = id;
    entry.image = locator_.by_id(folder_, entry.name, kind).value_or(folder_ / entry.name);
  }

  static bool is_number(std::string_view field) {
    return field.find_first_not_of("-0123456789") == std::string::npos;
  }

  static bool is_iam_row(std::string_view row) {
    const std::vector<std::string_view> fields = fields_of(row);
    return fields.size() >= 9 && (fields[1] == "ok" || fields[1] == "err") &&
           std::all_of(fields.begin() + 2, fields.begin() + 7, is_number);
  }

  /// ID ok|err, five numbers, then for a line one more and WORD|WORD..., and for a word its tag and itself.
  void read_iam(std::string_view row, ListEntry& entry) {
    if (!is_iam_row(row)) fail("expected a row of IAM's: an id, ok or err, six more fields and the text");
    const std::vector<std::string_view> fields = fields_of(row);
    const bool word = std::count(fields[0].begin(), fields[0].end(), '-') >= 3;
    locate_id(fields[0], word ? "words" : "lines", entry);
    std::string text(row.substr(fields[8].data() - row.data()));
    std::replace(text.begin(), text.end(), '|', ' ');
    entry.text = text;
  }

  static bool is_symbol(std::string_view token) {
    return (token.starts_with('<') && token.ends_with('>')) || token == "{space}" ||
           normalize_text(valid_utf8(token)).size() == 1;
  }

  /// ID, then the text: as it is, or as symbols with <space> between words.
  void read_pylaia(std::string_view row, ListEntry& entry) {
    const std::vector<std::string_view> fields = fields_of(row);
    locate_id(fields[0], "lines", entry);
    if (fields.size() == 1) return;
    std::string text;
    for (const std::string_view token : std::span(fields).subspan(1)) {
      text += spelled_ && (token == "<space>" || token == "{space}") ? " " : token;
      if (!spelled_) text += ' ';
    }
    entry.text = text;
  }

  bool spelled_ = false;
};

}  // namespace ductus::detail
