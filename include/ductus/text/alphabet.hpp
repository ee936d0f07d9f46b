// The characters that a model can write, and their classes.
#pragma once

#include <ductus/core/shape.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace ductus {

/// Class 0 is the CTC blank, and class n is the nth character.
class Alphabet {
 public:
  Alphabet() = default;
  /// With the characters of `text`, in the order in which they first appear.
  explicit Alphabet(std::u32string_view text) { add(text); }

  /// Appends the characters of `text` that are new. Known characters keep their classes.
  void add(std::u32string_view text) {
    for (const char32_t c : text) {
      if (!contains(c)) characters_ += c;
    }
  }

  /// In the order of their classes, from class 1.
  const std::u32string& characters() const { return characters_; }
  /// The number of characters, and one for the blank.
  Index classes() const { return std::ssize(characters_) + 1; }
  /// Whether the character has a class.
  bool contains(char32_t c) const { return characters_.find(c) != std::u32string::npos; }
  /// The class of the space, or -1.
  int space() const { return contains(U' ') ? static_cast<int>(characters_.find(U' ')) + 1 : -1; }

  /// The character of a class. It throws an `Error` for the blank, and for a class that it lacks.
  char32_t character(int label) const {
    if (label < 1 || label >= classes()) detail::fail("class ", label, " has no character in the alphabet");
    return characters_[label - 1];
  }

  /// The classes of a text. It throws an `Error` that names a character which it lacks.
  std::vector<int> encode(std::u32string_view text) const {
    std::vector<int> labels;
    labels.reserve(text.size());
    for (const char32_t c : text) {
      const std::size_t place = characters_.find(c);
      if (place == std::u32string::npos) detail::fail("the alphabet lacks the character ", code_of(c));
      labels.push_back(static_cast<int>(place) + 1);
    }
    return labels;
  }

  bool operator==(const Alphabet&) const = default;

 private:
  static std::string code_of(char32_t c) {
    std::array<char, 16> code{};
    std::snprintf(code.data(), code.size(), "U+%04X", static_cast<unsigned>(c));
    return code.data();
  }

  std::u32string characters_;
};

}  // namespace ductus
