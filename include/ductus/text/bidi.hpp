// Right-to-left and mixed text, through FriBidi.
//
// Users' texts are in logical order. A network meets characters in scan order: as they stand on the page, walking
// in the line's base direction. The two differ only in runs that go against that direction, such as numbers in
// Arabic, so a language model of ordinary text fits a search in scan order.
//
// For that, a right-to-left line is mirrored, and not its text.
#pragma once

#include <fribidi.h>

#include <algorithm>
#include <ductus/text/direction.hpp>
#include <ductus/text/unicode.hpp>
#include <numeric>
#include <vector>

namespace ductus {
namespace detail {

/// Unicode has no right-to-left character before the Hebrew block.
inline bool needs_reordering(std::u32string_view text, TextDirection base) {
  return base == TextDirection::rtl || std::any_of(text.begin(), text.end(), [](char32_t c) { return c >= 0x590; });
}

struct Reordering {
  std::u32string text;
  std::vector<FriBidiStrIndex> from;  ///< each character's earlier place
};

/// Turns round the runs that go against `base`, and mirrors their brackets. That leads from either order to the
/// other. Where two logical texts look the same on the page, the way back gives one of them.
inline Reordering reorder(std::u32string_view text, TextDirection base) {
  const auto size = static_cast<FriBidiStrIndex>(text.size());
  Reordering result{{}, std::vector<FriBidiStrIndex>(size)};
  if (size == 0) return result;
  const std::vector<FriBidiChar> characters(text.begin(), text.end());
  std::vector<FriBidiCharType> types(size);
  std::vector<FriBidiBracketType> brackets(size);
  std::vector<FriBidiLevel> levels(size);
  const bool rtl = base == TextDirection::rtl;
  FriBidiParType paragraph = rtl ? FRIBIDI_PAR_RTL : FRIBIDI_PAR_LTR;
  fribidi_get_bidi_types(characters.data(), size, types.data());
  fribidi_get_bracket_types(characters.data(), size, types.data(), brackets.data());
  std::iota(result.from.begin(), result.from.end(), 0);
  if (fribidi_get_par_embedding_levels_ex(types.data(), brackets.data(), size, &paragraph, levels.data()) == 0 ||
      fribidi_reorder_line(0, types.data(), size, 0, paragraph, levels.data(), nullptr, result.from.data()) == 0) {
    throw std::bad_alloc();
  }
  if (rtl) std::reverse(result.from.begin(), result.from.end());
  // Where a run was turned round, each letter's combining marks have come before it.
  for (auto first = result.from.begin(); first != result.from.end();) {
    auto last = first;
    while (types[*last] == FRIBIDI_TYPE_NSM && last + 1 != result.from.end() && *(last + 1) == *last - 1) ++last;
    std::reverse(first, last + 1);
    first = last + 1;
  }
  for (const FriBidiStrIndex place : result.from) {
    FriBidiChar c = characters[place];
    if ((levels[place] % 2 == 1) != rtl) fribidi_get_mirror_char(c, &c);
    result.text += static_cast<char32_t>(c);
  }
  return result;
}

/// Counts letters by their direction.
struct DirectionCount {
  Index ltr = 0;
  Index rtl = 0;

  void add(std::u32string_view text) {
    for (const char32_t c : text) {
      const FriBidiCharType type = fribidi_get_bidi_type(c);
      ltr += type == FRIBIDI_TYPE_LTR;
      rtl += type == FRIBIDI_TYPE_RTL || type == FRIBIDI_TYPE_AL;
    }
  }
  TextDirection most(TextDirection otherwise) const {
    if (ltr == rtl) return otherwise;
    return rtl > ltr ? TextDirection::rtl : TextDirection::ltr;
  }
};

}  // namespace detail

/// A text in logical order, as a network meets its characters along the line.
inline std::u32string scan_order(std::u32string_view text, TextDirection base) {
  return detail::needs_reordering(text, base) ? detail::reorder(text, base).text : std::u32string(text);
}

/// The way back from `scan_order`.
inline std::u32string logical_order(std::u32string_view text, TextDirection base) { return scan_order(text, base); }

}  // namespace ductus
