// Lists in columns. The separator, the columns and the quoting are told from all the rows together.
#pragma once

#include <ductus/data/lists/list_rows.hpp>
#include <ductus/data/lists/table.hpp>

namespace ductus::detail {

class TableList : public ListRows {
 public:
  using ListRows::ListRows;

  /// Whether the rows name images. If not, `read` takes each as a path, a tab and a text.
  bool is_recognised() {
    if (!recognised_) recognised_ = choose_separator();
    return *recognised_;
  }

  void read() {
    const bool recognised = is_recognised();
    quoting_ = has_quoting();
    std::vector<TableRow> data;
    for (std::size_t next = 0; next < rows_.size();) {
      const std::string& raw = rows_[next];
      const TableRow row = row_at(next, separator_, quoting_);
      if (filled_columns(row) == 0 || (!header_.empty() && words_of(row) == header_)) continue;
      const bool has_image =
          mentions_image(raw) || (row.cells.size() > image_column_ && is_image(row.cells[image_column_]));
      if (has_image || (!raw.starts_with('#') && (!data.empty() || !recognised))) {
        data.push_back(row);
      } else if (!raw.starts_with('#')) {
        take_header(row);
      }
    }
    // A spreadsheet fills all rows up to the widest, and some scripts end each row with a separator.
    for (TableRow& row : data) {
      for (std::size_t i = 0; i < header_padding_ && row.cells.size() > 2 && trimmed(row.cells.back().raw).empty();
           ++i)
        row.cells.pop_back();
    }
    choose_text_column(data);
    for (const TableRow& row : data) add(row.number, [&](ListEntry& entry) { read_row(row, entry); });
  }

 private:
  bool names_file(const Cell& cell) const { return is_file(folder_ / cell.text(true)); }
  bool names_image(const Cell& cell) const { return named_as_image(cell.text(true)) || names_file(cell); }

  static bool mentions_image(const std::string& row) {
    const std::vector<std::string_view> words = fields_of(row, " \t,;|\"");
    return std::any_of(words.begin(), words.end(), named_as_image);
  }

  TableRow row_at(std::size_t& next, char separator, bool quoting) const {
    return take_row(rows_, next, separator, quoting, [](const std::string& row) { return !mentions_image(row); });
  }

  /// The separator and the column with which most rows name an image. False if next to none do.
  bool choose_separator() {
    std::size_t most = 0;
    for (const char separator : {'\t', ',', ';', '|'}) {
      std::array<std::size_t, 32> counts{};
      for (std::size_t i : sample_) {
        const std::vector<Cell> cells = row_at(i, separator, separator != '\t').cells;
        for (std::size_t column = 0; column < std::min(cells.size(), counts.size()); ++column) {
          // A row that ends in its path names an image whatever the separator, so a real split counts for more.
          if (cells.size() > 1 ? names_image(cells[column]) : names_file(cells[0]))
            counts[column] += cells.size() > 1 ? 3 : 2;
        }
      }
      const auto* best = std::max_element(counts.begin(), counts.end());
      if (*best <= most) continue;
      most = *best;
      separator_ = separator;
      image_column_ = best - counts.data();
    }
    if (2 * most > sample_.size()) return true;
    image_column_ = 0;
    for (const char separator : {'\t', ',', ';', '|'}) {
      separator_ = separator;
      const auto has_id = [&](std::size_t i) {
        const std::vector<Cell> cells = row_at(i, separator, true).cells;
        return cells.size() > 1 && !cells[0].text(true).empty() && is_id(cells[0].text(true));
      };
      by_id_ = 2 * count_sample(has_id) >= sample_.size() && !sample_.empty();
      if (by_id_) return true;
    }
    separator_ = '\t';
    return false;
  }

  /// Most lists with tabs have no quoting, and their texts may well start and end with quotation marks. So there it
  /// takes a sign that only quoting explains, and no cell that quoting would have written otherwise.
  bool has_quoting() {
    if (separator_ != '\t') return true;
    Index quoted = 0;
    Index with_comma = 0;
    Index plain = 0;
    Index plain_with_comma = 0;
    bool sign = false;
    for (std::size_t next = 0; next < rows_.size();) {
      const std::vector<Cell> cells = row_at(next, separator_, true).cells;
      if (cells.size() <= image_column_ || !(by_id_ || names_image(cells[image_column_]))) continue;
      for (std::size_t column = 0; column < cells.size(); ++column) {
        const Cell& cell = cells[column];
        const bool comma = cell.raw.find_first_of(",;") != std::string::npos;
        if (cell.unquoted) {
          sign = sign || column == image_column_ || cell.unquoted->find_first_of("\"\n\t") != std::string::npos;
          ++quoted;
          with_comma += comma;
        } else if (cell.raw.find('"') != std::string::npos) {
          return false;
        } else if (column != image_column_ && !trimmed(cell.raw).empty()) {
          ++plain;
          plain_with_comma += comma;
        }
      }
    }
    if (sign || quoted == 0) return sign;
    // Excel puts quotation marks around just the cells with commas, and scripts around all.
    const bool likely = plain == 0 ? quoted > 1 : with_comma == quoted && plain_with_comma == 0;
    if (likely)
      warnings.emplace_back("quotation marks around whole texts are taken as a spreadsheet's, and dropped");
    return likely;
  }

  bool is_image(const Cell& cell) {
    const std::string name = cell.text(true);
    return names_image(cell) || (by_id_ && (is_id(name) || name.find_first_of("0123456789") != std::string::npos));
  }

  /// Up to the last one that is not empty.
  std::size_t filled_columns(const TableRow& row) const {
    std::size_t count = row.cells.size();
    while (count > 0 && trimmed(row.cells[count - 1].text(quoting_)).empty()) --count;
    return count;
  }

  std::vector<std::string> words_of(const TableRow& row) const {
    std::vector<std::string> words(filled_columns(row));
    for (std::size_t i = 0; i < words.size(); ++i)
      words[i] = lower_case(std::string(trimmed(row.cells[i].text(true))));
    return words;
  }

  /// Any row above the first image is a title or a header. The last that names the text's column counts.
  void take_header(const TableRow& row) {
    const std::vector<std::string> words = words_of(row);
    if (!text_column_ && words.size() > 1) header_padding_ = row.cells.size() - words.size();
    for (const char* name : {"text", "transcription", "transcript", "ground truth", "ground_truth", "groundtruth",
                             "gt", "label", "sentence", "content", "caption", "texte", "texto", "transkription"}) {
      const std::size_t column = std::find(words.begin(), words.end(), name) - words.begin();
      if (column == words.size() || column == image_column_) continue;
      header_ = words;
      text_column_ = column;
      return;
    }
    if (!text_column_ && words.size() > 1) header_ = words;
    if (words[0].starts_with("sep=")) return;
    warnings.push_back(concat("row ", row.number, " names no image and no column 'text', and is passed over"));
  }

  void choose_text_column(const std::vector<TableRow>& data) {
    std::size_t fewest = SIZE_MAX;
    for (const TableRow& row : data) fewest = std::min(fewest, row.cells.size() > 1 ? row.cells.size() : SIZE_MAX);
    columns_ = text_column_ ? header_.size() : 0;
    if (!text_column_) text_column_ = image_column_ == 1 && fewest == 2 ? 0 : image_column_ + 1;
    // Someone who types "a.png,well, well" means one text. With quoting, or a cell more in each row, that is
    // unsure.
    const auto is_quoted = [](const TableRow& row) { return row.cells.size() > 1 && row.cells[1].unquoted; };
    text_runs_on_ = separator_ != '\t' && image_column_ == 0 && text_column_ == 1U &&
                    (header_.empty() ? fewest == 2 : header_.size() == 2) &&
                    std::none_of(data.begin(), data.end(), is_quoted);
  }

  void read_row(const TableRow& row, ListEntry& entry) {
    const std::vector<Cell>& cells = row.cells;
    if (cells.size() > image_column_) entry.name = trimmed(cells[image_column_].text(true));
    if (entry.name.empty()) fail("the row has no image path");
    if (!is_file(folder_ / entry.name)) entry.name = without_formula_guard(entry.name);
    const std::optional<Path> image =
        by_id_ ? locator_.by_id(folder_, entry.name, "lines") : locator_.in_list(folder_, entry.name);
    entry.image = image.value_or(folder_ / entry.name);
    const std::size_t column = text_column_.value_or(1);
    if (cells.size() <= column) {
      if (image || named_as_image(entry.name)) return;
      fail("expected an image path, ", separator_ == '\t' ? "a tab" : concat("'", std::string(1, separator_), "'"),
           " and the text");
    }
    std::string text = text_runs_on_ ? cells[column].raw : cells[column].text(quoting_);
    if (text_runs_on_) {
      for (std::size_t i = column + 1; i < cells.size(); ++i) text += separator_ + cells[i].raw;
    } else if (filled_columns(row) > std::max({columns_, column + 1, image_column_ + 1})) {
      entry.text_problem = columns_ > 0
                               ? "the row has more columns than the header"
                               : "the row has more than two columns; a header must name one of them 'text'";
    }
    entry.text = separator_ == '\t' ? text : without_formula_guard(text);
  }

  std::optional<bool> recognised_;
  char separator_ = '\t';
  bool by_id_ = false;
  bool quoting_ = false;
  bool text_runs_on_ = false;
  std::vector<std::string> header_;
  std::size_t header_padding_ = 0;  ///< the empty cells at its end
  std::size_t image_column_ = 0;
  std::size_t columns_ = 0;  ///< as a header that names the text's column has them
  std::optional<std::size_t> text_column_;
};

}  // namespace ductus::detail
