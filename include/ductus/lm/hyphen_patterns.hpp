// Hunspell's hyphenation patterns, through libhyphen. Link ductus::hyphen for it.
#pragma once

#include <hyphen.h>

#include <ductus/lm/hyphenation.hpp>
#include <ductus/sys/detail/file.hpp>
#include <ductus/text/detail/broken_words.hpp>

namespace ductus {
namespace detail {

/// Breaks that change the spelling, as "ck" to "k-k" did in German, are left out.
inline std::vector<Index> breaks_of(HyphenDict& patterns, std::u32string_view word) {
  const char32_t highest = patterns.utf8 != 0                               ? 0x10FFFF
                           : std::string_view(patterns.cset) == "ISO8859-1" ? 0xFF
                                                                            : 0x7F;
  std::string bytes;
  for (char32_t c : word) {
    c = small_letter(c);
    if (c > highest || !(is_letter(c) || is_mark(c))) return {};
    bytes += patterns.utf8 != 0 ? encode_utf8({&c, 1}) : std::string(1, static_cast<char>(c));
  }
  std::string marks(bytes.size() + 5, '0');
  char** spellings = nullptr;
  int *places = nullptr, *cuts = nullptr;
  hnj_hyphen_hyphenate2(&patterns, bytes.c_str(), static_cast<int>(bytes.size()), marks.data(), nullptr, &spellings,
                        &places, &cuts);
  std::vector<Index> breaks;
  for (Index i = 0; i + 1 < std::ssize(word); ++i) {
    if (marks[i] % 2 == 1 && (spellings == nullptr || spellings[i] == nullptr)) breaks.push_back(i + 1);
  }
  for (std::size_t i = 0; spellings != nullptr && i < bytes.size(); ++i) std::free(spellings[i]);
  std::free(static_cast<void*>(spellings));
  std::free(places);
  std::free(cuts);
  return breaks;
}

}  // namespace detail

/// `file` is such as hyph_en_GB.dic.
inline WordBreaks load_hyphen_patterns(const Path& file) {
  // libhyphen takes any file for patterns.
  const std::string start = detail::read_file(file, 16);
  const auto named = [&](const char* encoding) { return start.starts_with(encoding); };
  if (std::ranges::none_of(std::array{"UTF-8", "ISO8859-", "KOI8-", "microsoft-cp"}, named))
    detail::fail(file, ": not a file of hyphenation patterns, whose first row names its encoding, such as UTF-8");
  HyphenDict* const loaded = hnj_hyphen_load(file.c_str());
  if (loaded == nullptr) detail::fail(file, ": cannot read the hyphenation patterns");
  const std::shared_ptr<HyphenDict> patterns(loaded, hnj_hyphen_free);
  return [patterns](std::u32string_view word) { return detail::breaks_of(*patterns, word); };
}

}  // namespace ductus
