// Real pages give the same few warnings a hundred times. This passes on the first of each kind, and counts the
// rest.
#pragma once

#include <ductus/sys/detail/text_file.hpp>
#include <map>
#include <utility>

namespace ductus::detail {

class WarningSummary {
 public:
  /// With `all`, it holds nothing back.
  explicit WarningSummary(Note out, bool all = false) : out_(std::move(out)), all_(all) {}

  void add(const std::string& warning) {
    Kind& kind = kinds_[kind_of(warning)];
    if (all_ || ++kind.count <= few) return out_(warning);
    if (kind.unsaid++ == 0) kind.example = warning;
  }

  /// Tells what has been held back so far.
  void flush() {
    for (auto& [words, kind] : kinds_) {
      const Index unsaid = std::exchange(kind.unsaid, 0);
      if (unsaid == 1) out_(kind.example);
      if (unsaid > 1)
        out_(concat(kind.example, " (and ", unsaid - 1, " more of this kind, ", kind.count,
                    " in all; --all-warnings lists them)"));
    }
  }

 private:
  static constexpr Index few = 2;

  struct Kind {
    Index count = 0;
    Index unsaid = 0;
    std::string example;
  };

  /// Its plain words, without the place in front, and without names, numbers and quotations.
  static std::string kind_of(std::string_view warning) {
    const std::size_t place = warning.find(": ");
    std::string kind;
    for (const std::string_view word : fields_of(warning.substr(place == std::string_view::npos ? 0 : place + 2))) {
      if (word.find_first_not_of("abcdefghijklmnopqrstuvwxyz,;:") == std::string_view::npos) kind += word;
    }
    return kind;
  }

  Note out_;
  bool all_;
  std::map<std::string, Kind> kinds_;
};

}  // namespace ductus::detail
