// The alphabet of another tool's posteriors: one row of characters, or a symbol in each row.
#pragma once

#include <ductus/io/text_file.hpp>
#include <ductus/text/alphabet.hpp>
#include <optional>

namespace ductus::detail {

struct AlphabetFile {
  Alphabet alphabet;
  std::optional<int> blank;  ///< its place, if the file names it

  /// A row may give its symbol's number after it, as PyLaia's and Kaldi's tables do, if they count up from 0.
  explicit AlphabetFile(const Path& path) {
    std::vector<std::string> rows = read_rows(path);
    // A row of white space is the space, unless another row names that.
    const bool named = std::ranges::any_of(rows, [](const std::string& row) { return row.starts_with("<space>"); });
    std::erase_if(rows, [&](const std::string& row) {
      return row.find_first_not_of(named ? " \t" : "") == std::string::npos;
    });
    if (rows.empty()) fail(path, ": the alphabet is empty");
    if (rows.size() == 1) {
      naming(path.string(), [&] {
        for (const char32_t c : decode_utf8(rows[0])) add(c);
      });
      return;
    }
    for (int place = 0; place < std::ssize(rows); ++place) {
      naming(concat(path, ": symbol ", place + 1), [&] { add_row(normal_utf8(rows[place]), place); });
    }
  }

 private:
  void add(char32_t c) {
    if (alphabet.contains(c)) fail("'", encode_utf8({&c, 1}), "' is listed twice");
    alphabet.add({&c, 1});
  }

  void add_row(const std::string& row, int place) {
    const std::string symbol = row.substr(0, row.find(' '));
    if (symbol != row && row != concat(symbol, " ", place))
      fail("expected a symbol and perhaps the number ", place, ", not '", row, "'");
    if (!blank && (symbol == "<blank>" || symbol == "<blk>" || symbol == "<ctc>")) {
      blank = place;
      return;
    }
    const std::u32string text = symbol.empty() || symbol == "<space>" ? U" " : decode_utf8(symbol);
    if (text.size() != 1) fail("'", symbol, "' is not one character, <space> or <blank>");
    add(text[0]);
  }
};

}  // namespace ductus::detail
