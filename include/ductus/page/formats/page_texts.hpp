// Which of an element's `TextEquiv` holds what a person meant. Tools put their readings beside that.
//
// Empty ones do not count. Index 0 comes first, then a text with neither an index nor a confidence below 1, and
// then the other indices. Where a page's lines have index 0, a line with only a later one holds a machine's
// reading.
#pragma once

#include <ductus/page/formats/layout.hpp>
#include <set>

namespace ductus::detail {

class PageTexts {
 public:
  explicit PageTexts(pugi::xml_node page) {
    for (const pugi::xml_node line : elements_below(page, "TextLine")) {
      const std::optional<int> own = index_of(main_of(line));
      if (own) main_index = std::min(main_index.value_or(*own), *own);
      for (const pugi::xml_node text : children_named(line, "TextEquiv")) {
        const std::optional<int> index = index_of(text);
        if (index && index != own && !text_of(text).empty()) secondary_.insert(*index);
      }
    }
    // Index 0 is by custom the truth, and index 1 a reading.
    if (main_index == 0) secondary_.insert(1);
    if (main_index) secondary_.erase(*main_index);
  }

  /// Empty if it has none.
  static std::string own_text(pugi::xml_node element) { return text_of(main_of(element)); }

  /// Whether the line lacks the text that others have, and has only what stands second there.
  bool is_predicted(pugi::xml_node line) const {
    const std::optional<int> index = index_of(main_of(line));
    return index && secondary_.contains(*index);
  }

  std::optional<int> main_index;  ///< the lowest of the lines' texts

 private:
  static std::string text_of(pugi::xml_node equivalent) {
    std::string text = text_in(child_named(equivalent, "Unicode"));
    if (trimmed(text).empty()) text = text_in(child_named(equivalent, "PlainText"));
    return trimmed(text).empty() ? "" : text;
  }

  static std::optional<int> index_of(pugi::xml_node equivalent) {
    const std::optional<float> index = number_of(equivalent, "index");
    return index ? std::optional(static_cast<int>(*index)) : std::nullopt;
  }

  /// By its index. Without one, a text is a person's unless it has a confidence below 1.
  static double rank_of(pugi::xml_node equivalent) {
    if (const std::optional<int> index = index_of(equivalent)) return *index;
    return number_of(equivalent, "conf").value_or(1) < 1 ? HUGE_VAL : 0.5;
  }

  /// Of those that are not empty.
  static pugi::xml_node main_of(pugi::xml_node element) {
    pugi::xml_node best;
    for (const pugi::xml_node equivalent : children_named(element, "TextEquiv")) {
      if (!text_of(equivalent).empty() && (!best || rank_of(equivalent) < rank_of(best))) best = equivalent;
    }
    return best;
  }

  std::set<int> secondary_;
};

}  // namespace ductus::detail
