// Rows of cells between tabs, commas, semicolons or bars, as spreadsheets and scripts write them.
#pragma once

#include <ductus/sys/detail/text_file.hpp>

namespace ductus::detail {

struct Cell {
  std::string raw;                      ///< as it stands between the separators
  std::optional<std::string> unquoted;  ///< if it is properly in quotation marks

  std::string text(bool quoting) const { return quoting && unquoted ? *unquoted : std::string(trimmed(raw)); }
};

struct TableRow {
  Index number = 0;  ///< of its first row in the file, from 1
  std::vector<Cell> cells;
};

/// The cell in quotation marks at the start of `rest`, and its length there, if `separator` or a row's end follows.
inline std::optional<std::pair<std::string, std::size_t>> quoted_cell(std::string_view rest, char separator) {
  const std::size_t first = rest.find_first_not_of(' ');
  if (first == std::string_view::npos || rest[first] != '"') return {};
  std::string text;
  for (std::size_t at = first + 1; at < rest.size(); text += rest[at++]) {
    if (rest[at] != '"') continue;
    ++at;
    if (rest.substr(at).starts_with('"')) continue;  // a doubled mark stands for one
    at = std::min(rest.size(), rest.find_first_not_of(' ', at));
    if (at < rest.size() && rest[at] != separator && rest[at] != '\n') return {};
    return std::pair(text, at);
  }
  return {};
}

/// The cells of `rows[next]`, which moves on. A cell in quotation marks may hold separators if `quoting`, and may
/// go on in those later rows that `continues` accepts.
template <class Continues>
TableRow take_row(const std::vector<std::string>& rows, std::size_t& next, char separator, bool quoting,
                  const Continues& continues) {
  constexpr std::size_t most_rows = 8;
  TableRow row{static_cast<Index>(next) + 1, {}};
  std::string text = rows[next++];
  for (std::size_t at = 0; at <= text.size(); at += row.cells.back().raw.size() + 1) {
    const std::size_t plain = std::min(text.size(), text.find(separator, at)) - at;
    auto quoted = quoted_cell(std::string_view(text).substr(at, quoting ? std::string::npos : plain), separator);
    if (quoting && !quoted && trimmed(std::string_view(text).substr(at, plain)).starts_with('"')) {
      std::string longer = text;
      for (std::size_t end = next;
           !quoted && end < std::min(rows.size(), next + most_rows) && continues(rows[end]);) {
        longer += "\n" + rows[end++];
        quoted = quoted_cell(std::string_view(longer).substr(at), separator);
        if (quoted) {
          text = longer;
          next = end;
        }
      }
    }
    row.cells.push_back({text.substr(at, quoted ? quoted->second : plain), {}});
    if (quoted) row.cells.back().unquoted = std::move(quoted->first);
  }
  return row;
}

/// Behind any apostrophes, so that a text which has its own there comes back whole.
inline bool starts_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos && text.find_first_of("=+-@\t\r") == first;
}

/// Takes away the apostrophe that `csv_cell` and spreadsheets add.
inline std::string without_formula_guard(const std::string& text) {
  return text.starts_with('\'') && starts_like_formula(text) ? text.substr(1) : text;
}

/// A cell for a CSV file. A spreadsheet would run a text that starts like a formula, so that gets an apostrophe.
inline std::string csv_cell(std::string_view text) {
  std::string cell = starts_like_formula(text) ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace ductus::detail
