// The ARPA text form of back-off models. Reading takes what KenLM, SRILM, IRSTLM, Sphinx and Kaldi write.
//
// A wrong count in the header is a warning, and any other fault an error with its line. Without `<unk>`, unknown
// tokens score -100.
#pragma once

#include <charconv>
#include <ductus/lm/detail/compile.hpp>
#include <ductus/text/unicode.hpp>
#include <optional>

namespace ductus::detail {

class ArpaReader {
 public:
  /// `name` stands before the line number in messages.
  ArpaReader(std::string_view text, std::string name, Note note)
      : rest_(text), name_(std::move(name)), note_(std::move(note)) {}

  NgramModel read() {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
    do {
      if (!next_line()) fail(name_, ": not a language model: no line says \\data\\");
    } while (!line_is("\\data\\"));
    const std::vector<Index> declared = read_counts();
    trie_.order = std::ssize(declared);
    for (Index order = 1; order <= trie_.order; ++order) read_section(order, declared[order - 1]);
    if (!line_is("\\end\\")) broken("expected \\end\\, but found '", fields_[0], "'");
    trie_.link();
    return compile(trie_);
  }

 private:
  template <class... Parts>
  [[noreturn]] void broken(const Parts&... parts) const {
    fail(name_, ":", line_, ": ", parts...);
  }

  bool line_is(std::string_view text) const { return fields_.size() == 1 && fields_[0] == text; }

  /// Splits the next line that is not blank.
  bool next_line() {
    for (fields_.clear(); fields_.empty() && !rest_.empty(); ++line_) {
      std::size_t at = 0;
      for (std::size_t first = 0;; ++at) {
        const char c = at < rest_.size() ? rest_[at] : '\n';
        if (c != ' ' && c != '\t' && c != '\r' && c != '\n') continue;
        if (at > first) fields_.push_back(rest_.substr(first, at - first));
        first = at + 1;
        if (c == '\n' || (c == '\r' && !rest_.substr(first).starts_with('\n'))) break;
      }
      rest_.remove_prefix(std::min(at + 1, rest_.size()));
    }
    return !fields_.empty();
  }

  void need_line() {
    if (!next_line()) broken("the file is truncated: it ends before \\end\\");
  }

  std::vector<Index> read_counts() {
    std::vector<Index> counts;
    for (need_line(); fields_[0] == "ngram"; need_line()) {
      std::string rule;
      for (const std::string_view field : std::span(fields_).subspan(1)) rule += field;
      const std::string start = concat(counts.size() + 1, "=");
      const char* end = rule.data() + rule.size();
      Index count = -1;
      if (!rule.starts_with(start) || std::from_chars(rule.data() + start.size(), end, count).ptr != end ||
          count < 0)
        broken("expected 'ngram ", start, "COUNT'");
      counts.push_back(count);
    }
    if (counts.empty()) broken("expected 'ngram 1=COUNT' after \\data\\");
    if (counts.size() > NgramHeader::highest_order) broken("the order is above ", NgramHeader::highest_order);
    return counts;
  }

  void read_section(Index order, Index declared) {
    const std::string title = concat("\\", order, "-grams:");
    if (!line_is(title) && declared == 0 && order > 1) return;
    if (!line_is(title)) broken("expected ", title, ", but found '", fields_[0], "'");
    Index found = 0;
    for (need_line(); !fields_[0].starts_with('\\'); need_line(), ++found) read_gram(order);
    // Files that IRSTLM and Kaldi's recipes write miscount either way, and a truncated one lacks its \end\.
    if (found != declared && note_)
      note_(concat(name_, ":", line_, ": the header says ", declared, " ", order, "-grams, but there are ", found));
    if (order > 1) return;
    if (found == 0) broken("there are no 1-grams");
    for (const std::string_view name : {start_token, end_token, unknown_token}) {
      GramTrie::Gram& gram = trie_.grams[trie_.add(GramTrie::root, trie_.vocabulary.add(name))];
      if (std::isnan(gram.log10_p)) gram.log10_p = -100;  // as in KenLM
    }
  }

  float number(std::string_view field) const {
    double value = 0;
    const char* end = field.data() + field.size();
    const auto [stop, error] = std::from_chars(field.data() + (field[0] == '+' ? 1 : 0), end, value);
    if (stop != end || error != std::errc() || std::isnan(value) || value > 1e30) {
      broken("'", field.substr(0, 40), "' is not a number");
    }
    return value < -1e30 ? log10_zero : static_cast<float>(value);
  }

  Token token(std::string_view text, Index order) {
    if (text == "<UNK>" && !has_lower_case_unknown()) text = unknown_token;
    if (order > 1) {
      const Token known = trie_.vocabulary.find(text);
      if (known == Vocabulary::absent) broken("'", text, "' is not among the 1-grams");
      return known;
    }
    try {
      decode_utf8(text);
    } catch (const Error& error) {
      broken(error.what(), ", or name its encoding with --encoding");
    }
    return trie_.vocabulary.add(text);
  }

  /// Sphinx and Kaldi's recipes write <UNK>, and SRILM then adds an <unk> of its own.
  bool has_lower_case_unknown() {
    if (!both_unknowns_) {
      both_unknowns_ = trie_.vocabulary.find(unknown_token) != Vocabulary::absent ||
                       rest_.substr(0, rest_.find("\\2-grams:")).find(unknown_token) != std::string_view::npos;
    }
    return *both_unknowns_;
  }

  void read_gram(Index order) {
    const Index count = std::ssize(fields_);
    if (count != order + 1 && count != order + 2) {
      broken("expected a log probability, ", order, order == 1 ? " token" : " tokens",
             " and perhaps a back-off weight, but found ", count, " fields");
    }
    const float log10_p = number(fields_[0]);
    if (log10_p > 0.01F) broken("the log probability ", log10_p, " is above 0");  // IRSTLM's rounding stays below
    GramTrie::Id id = GramTrie::root;
    for (Index i = 1; i <= order; ++i) id = trie_.add(id, token(fields_[i], order));
    GramTrie::Gram& gram = trie_.grams[id];
    if (!std::isnan(gram.log10_p)) broken("this ", order, "-gram is listed twice");
    gram.log10_p = std::min(0.F, log10_p);
    if (count == order + 2) gram.back_off = number(fields_.back());
  }

  std::string_view rest_;
  std::string name_;
  Note note_;
  Index line_ = 0;
  std::vector<std::string_view> fields_;
  std::optional<bool> both_unknowns_;
  GramTrie trie_{1};
};

inline std::string encode_arpa(const NgramModel& model) {
  std::vector<Index> counts(model.order());
  model.for_each_gram([&](std::span<const Token> tokens, float, float) { ++counts[tokens.size() - 1]; });
  std::string text = "\\data\\\n";
  for (std::size_t n = 0; n < counts.size(); ++n) text += concat("ngram ", n + 1, "=", counts[n], "\n");
  const auto add_number = [&](float value) {  // with the fewest digits that read back exactly
    std::array<char, 64> digits{};
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed).ptr);
  };
  std::size_t begun = 0;
  const auto begin_up_to = [&](std::size_t order) {
    while (begun < order) text += concat("\n\\", ++begun, "-grams:\n");
  };
  model.for_each_gram([&](std::span<const Token> tokens, float log10_p, float back_off) {
    begin_up_to(tokens.size());
    add_number(log10_p);
    for (std::size_t i = 0; i < tokens.size(); ++i)
      text.append(1, i == 0 ? '\t' : ' ').append(model.text(tokens[i]));
    if (back_off != 0) {
      text += '\t';
      add_number(back_off);
    }
    text += '\n';
  });
  begin_up_to(counts.size());
  return text + "\n\\end\\\n";
}

}  // namespace ductus::detail
