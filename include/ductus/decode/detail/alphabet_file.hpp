// The alphabet of another tool's posteriors: one row of characters, a symbol in each row, or a vocabulary in JSON.
//
// In rows, `<space>` is the space, and `<blank>`, `<blk>` or `<ctc>` the blank. In wav2vec2's vocabulary `<pad>` is
// the blank, `|` is the space if there is no other, and tokens such as `<s>` and `<unk>` write nothing.
#pragma once

#include <ductus/decode/posteriors.hpp>
#include <ductus/sys/detail/json.hpp>
#include <ductus/sys/detail/text_file.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/unicode.hpp>
#include <optional>

namespace ductus::detail {

struct AlphabetFile {
  Alphabet alphabet;
  std::optional<int> blank;  ///< its place, if the file names it
  std::vector<int> silent;   ///< the places of all that writes nothing, such as the blank and <unk>

  /// `given_blank` is a place that may hold any symbol, if the user has named it.
  explicit AlphabetFile(const Path& path, const TextEncoding& encoding = {}, std::optional<int> given_blank = {})
      : AlphabetFile(symbols_in(path, encoding), path.string(), given_blank) {}

  /// Messages call the `symbols` by this `path`.
  AlphabetFile(const std::vector<std::string>& symbols, const std::string& path, std::optional<int> given_blank) {
    const int count = static_cast<int>(symbols.size());
    if (count == 0) fail(path, ": the alphabet is empty");
    // Vocabularies with tokens write the space as a bar.
    const bool bar_is_space =
        std::ranges::any_of(symbols, is_padding) && std::ranges::none_of(symbols, names_space);
    for (int place = 0; place < count; ++place) {
      const std::string& symbol = symbols[place];
      naming(concat(path, ": symbol ", place + 1), [&] {
        const std::u32string text =
            names_space(symbol) || (bar_is_space && symbol == "|") ? U" " : character_of(symbol);
        if (text.size() == 1) return add(text[0]);
        const bool given = given_blank == place || given_blank == place - count;
        if (!given && !is_blank(symbol) && !is_padding(symbol) && !is_marker(symbol))
          fail("'", symbol, "' is not one character, <space> or <blank>");
        silent.push_back(place);
        if (is_blank(symbol) || (!blank && (given || is_padding(symbol)))) blank = place;
      });
    }
  }

  /// Log-posteriors with the blank first, and all that writes nothing counted as blank. Unless the file names a
  /// blank, the scores have a class for it at `blank_place` besides the file's.
  xt::xtensor<float, 2> merge_silent(const xt::xtensor<float, 2>& scores, int blank_place) const {
    const xt::xtensor<float, 2> log_p = to_log_posteriors(scores, blank ? 0 : blank_place);
    const std::size_t added = blank ? 0 : 1;
    const std::size_t classes = alphabet.characters().size() + silent.size() + added;
    if (log_p.shape(1) != classes) fail("it has ", log_p.shape(1), " classes, and the alphabet has ", classes);
    auto merged = xt::xtensor<float, 2>::from_shape({log_p.shape(0), static_cast<std::size_t>(alphabet.classes())});
    for (std::size_t t = 0; t < log_p.shape(0); ++t) {
      double nothing = 1e-300;
      for (std::size_t from = 0, to = 1; from < classes; ++from) {
        if (from < added || std::ranges::binary_search(silent, static_cast<int>(from - added))) {
          nothing += std::exp(double{log_p(t, from)});
        } else {
          merged(t, to++) = log_p(t, from);
        }
      }
      merged(t, 0) = static_cast<float>(std::log(nothing));
    }
    return merged;
  }

 private:
  static bool is_one_of(const std::string& symbol, std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, lower_case(symbol)) != names.end();
  }
  static bool names_space(const std::string& symbol) { return is_one_of(symbol, {" ", "<space>"}); }
  static bool is_blank(const std::string& symbol) {
    return is_one_of(symbol, {"", "<blank>", "<blk>", "<ctc>", "[blank]"});
  }
  static bool is_padding(const std::string& symbol) { return is_one_of(symbol, {"<pad>", "[pad]"}); }
  static bool is_marker(const std::string& symbol) {
    return is_one_of(symbol,
                     {"<s>", "</s>", "<unk>", "[unk]", "<bos>", "<eos>", "<sos>", "<sos/eos>", "[cls]", "[sep]"});
  }

  static std::u32string character_of(const std::string& symbol) {
    const std::u32string text = decode_utf8(symbol);
    return text.size() == 1 ? text : normalize_text(symbol);
  }

  static std::vector<std::string> symbols_in(const Path& path, const TextEncoding& encoding) {
    const std::vector<std::string> rows = read_rows(path, encoding);
    return naming(path.string(), [&] { return symbols_of(rows); });
  }

  static std::vector<std::string> symbols_of(std::vector<std::string> rows) {
    std::string all;
    for (const std::string& row : rows) all += row + "\n";
    // A row of characters has no second quotation mark.
    if (trimmed(all).starts_with('{') && std::ranges::count(all, '"') > 1)
      return symbols_by_number(parse_json(all));
    // A row of white space is the space, unless another row names that.
    const bool named = std::ranges::any_of(rows, [](const std::string& row) { return row.starts_with("<space>"); });
    std::erase_if(rows, [&](const std::string& row) {
      return row.find_first_not_of(named ? " \t" : "") == std::string::npos;
    });
    std::vector<std::string> symbols;
    if (rows.size() == 1) {
      for (const char32_t c : decode_utf8(rows[0])) symbols.push_back(encode_utf8({&c, 1}));
      return symbols;
    }
    for (const std::string& row : rows)
      symbols.push_back(
          naming(concat("symbol ", symbols.size() + 1), [&] { return symbol_of(row, symbols.size()); }));
    return symbols;
  }

  /// A row may give its symbol's number after it, as PyLaia's and Kaldi's tables do, if they count up from 0.
  static std::string symbol_of(const std::string& row, std::size_t place) {
    const std::vector<std::string_view> fields = fields_of(row);
    if (fields.size() > 2 || (fields.size() == 2 && fields[1] != concat(place)))
      fail("expected a symbol and perhaps the number ", place, ", not '", encode_utf8(decode_utf8(row)), "'");
    const bool is_white = fields.empty() || std::ranges::all_of(decode_utf8(fields[0]), is_space);
    return is_white ? " " : std::string(fields[0]);
  }

  /// From {"<pad>": 0, "a": 1}.
  static std::vector<std::string> symbols_by_number(const Json::Value& vocabulary) {
    std::vector<std::string> symbols(vocabulary.size());
    for (const std::string& symbol : vocabulary.getMemberNames()) {
      const Json::Value& number = vocabulary[symbol];
      if (!number.isUInt() || number.asUInt() >= symbols.size() || !symbols[number.asUInt()].empty())
        fail("its JSON must give each symbol a number of its own, from 0 to ", symbols.size() - 1);
      symbols[number.asUInt()] = symbol;
    }
    return symbols;
  }

  void add(char32_t c) {
    if (alphabet.contains(c)) fail("'", encode_utf8({&c, 1}), "' is listed twice");
    alphabet.add({&c, 1});
  }
};

}  // namespace ductus::detail
