// Flags, and the arguments that a command is run with.
//
// Parsing is left to getopt_long, which the C library has. A released build line names no parsing library, and
// every user's trainer would have to compile one.
#pragma once

#include <getopt.h>

#include <charconv>
#include <ductus/core/ranks.hpp>
#include <ductus/sys/path.hpp>
#include <memory>
#include <optional>

namespace ductus::detail {

struct Flag {
  const char* name;
  const char* value;  ///< its name in the help; null for a switch
  const char* help;
  char letter = 0;

  /// As in "-o, --output DIR".
  std::string form() const {
    return concat(letter != 0 ? concat("-", std::string(1, letter), ", ") : "", "--", name,
                  value != nullptr ? concat(" ", value) : "");
  }
};

template <std::size_t... Sizes>
constexpr auto joined(const std::array<Flag, Sizes>&... lists) {
  std::array<Flag, (Sizes + ...)> all{};
  auto end = all.begin();
  ((end = std::copy(lists.begin(), lists.end(), end)), ...);
  return all;
}

template <class T>
T parse_number(std::string_view flag, std::string_view text, T least, T most) {
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size() && value >= least && value <= most) return value;
  throw OptionError(concat("--", flag, " takes a ", std::integral<T> ? "whole " : "", "number from ", least, " to ",
                           most, ", not '", text, "'"));
}

class Arguments {
 public:
  /// `words[0]` is passed over, as a program's name is.
  Arguments(std::span<char*> words, std::span<const Flag> flags) {
    std::vector<option> options;
    std::string letters = "-:h";
    for (const Flag& flag : flags) {
      options.push_back({flag.name, flag.value != nullptr ? required_argument : no_argument, nullptr,
                         first_code + static_cast<int>(options.size())});
      if (flag.letter != 0) letters += std::string(1, flag.letter) + ":";
    }
    options.push_back({"help", no_argument, nullptr, 'h'});
    options.push_back({});
    optind = 0;
    for (int word = 1;; word = optind) {
      const int code =
          getopt_long(static_cast<int>(words.size()), words.data(), letters.c_str(), options.data(), nullptr);
      if (code == -1) break;
      take(code, words[word], flags);
    }
    inputs_.insert(inputs_.end(), words.begin() + optind, words.end());
  }

  std::shared_ptr<Ranks> ranks = std::make_shared<Ranks>();  ///< that were all given these words

  const std::vector<Path>& inputs() const { return inputs_; }
  bool has(std::string_view name) const { return !all(name).empty(); }

  /// Whether inputs stand both before the flag and straight after its value, as when the shell expands a pattern.
  bool splits_inputs(std::string_view name) const {
    return std::any_of(given_.begin(), given_.end(),
                       [&](const Given& given) { return given.flag == name && given.splits; });
  }

  std::vector<std::string> all(std::string_view name) const {
    std::vector<std::string> values;
    for (const Given& given : given_) {
      if (given.flag == name) values.push_back(given.value);
    }
    return values;
  }

  std::vector<Path> paths(std::string_view name) const {
    const std::vector<std::string> values = all(name);
    return {values.begin(), values.end()};
  }

  std::string text(std::string_view name, const char* otherwise = nullptr) const {
    const std::vector<std::string> values = all(name);
    if (values.size() > 1) throw OptionError(concat("--", name, " is given more than once"));
    if (values.empty() && otherwise == nullptr) throw OptionError(concat("--", name, " is required"));
    return values.empty() ? otherwise : values[0];
  }

  /// One of `choices`, which stand between bars. The first is the default.
  std::string choice(std::string_view name, const std::string& choices) const {
    std::string value = text(name, choices.substr(0, choices.find('|')).c_str());
    if (value.find('|') == std::string::npos &&
        concat("|", choices, "|").find(concat("|", value, "|")) != std::string::npos)
      return value;
    throw OptionError(concat("--", name, " takes ", choices, ", not '", value, "'"));
  }

  /// Nothing without the flag.
  template <class T>
  std::optional<T> optional_number(std::string_view name, T least, T most) const {
    return has(name) ? std::optional(parse_number(name, text(name), least, most)) : std::nullopt;
  }

  template <class T>
  T number(std::string_view name, T otherwise, T least, T most) const {
    return has(name) ? parse_number(name, text(name), least, most) : otherwise;
  }

 private:
  static constexpr int first_code = 256;

  void take(int code, std::string_view word, std::span<const Flag> flags) {
    if (code == 1) {
      if (!given_.empty() && given_.back().inputs_before > 0) given_.back().splits = true;
      inputs_.emplace_back(optarg);
      return;
    }
    if (code == 'h') return given_.push_back({"help", ""});
    if (code == ':') throw OptionError(concat(word, " needs a value"));
    for (int i = 0; i < std::ssize(flags); ++i) {
      // An abbreviation is refused: a later flag could make it ambiguous, and so break a script.
      const bool whole = code == first_code + i && word.substr(2, word.find('=') - 2) == flags[i].name;
      if (!whole && code != flags[i].letter) continue;
      if (flags[i].value != nullptr && *optarg == '\0')
        throw OptionError(concat("--", flags[i].name, " needs a value"));
      return given_.push_back({flags[i].name, flags[i].value != nullptr ? optarg : "", inputs_.size()});
    }
    throw OptionError(concat("unknown option ", word));
  }

  struct Given {
    std::string flag;
    std::string value;
    std::size_t inputs_before = 0;
    bool splits = false;
  };
  std::vector<Path> inputs_;
  std::vector<Given> given_;
};

/// The numbers of a flag such as `--weights 0.7,0.3`.
template <class T>
std::vector<T> numbers_of(const Arguments& arguments, const char* flag, T least, T most) {
  std::vector<T> numbers;
  const std::string list = arguments.text(flag, "");
  for (std::size_t first = 0; !list.empty() && first <= list.size();) {
    const std::size_t end = std::min(list.size(), list.find(',', first));
    numbers.push_back(parse_number<T>(flag, list.substr(first, end - first), least, most));
    first = end + 1;
  }
  return numbers;
}

}  // namespace ductus::detail
