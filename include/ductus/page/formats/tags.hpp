// Transkribus marks names and the like in `custom`, as "person {offset:7; length:5;}". Such tags follow their words
// into a new reading.
#pragma once

#include <ductus/page/formats/layout.hpp>
#include <ductus/text/detail/differences.hpp>
#include <ductus/text/error_rate.hpp>

namespace ductus::detail {

class TagMover {
 public:
  TagMover(std::string_view earlier, std::string_view now)
      : earlier_(decode_utf8(valid_utf8(earlier))), now_(decode_utf8(now)) {}

  /// `custom` with its tags moved. Those whose words are no longer there are left out, and counted in `dropped`.
  std::string moved(std::string_view custom, Index& dropped) const {
    std::string result;
    while (!custom.empty()) {
      std::string tag(custom.substr(0, std::min(custom.size() - 1, custom.find('}')) + 1));
      custom.remove_prefix(tag.size());
      const std::optional<Field> offset = field_of(tag, "offset:"), length = field_of(tag, "length:");
      if (offset && length) {
        const std::optional<std::pair<Index, Index>> span = span_now(offset->value, offset->value + length->value);
        dropped += span ? 0 : 1;
        if (!span) continue;
        set_field(tag, "offset:", span->first);
        set_field(tag, "length:", span->second - span->first);
      }
      result += tag;
    }
    return std::string(trimmed(result));
  }

 private:
  struct Field {
    std::size_t first;
    std::size_t size;
    Index value;
  };

  static std::optional<Field> field_of(std::string_view tag, std::string_view name) {
    std::size_t at = tag.find(name);
    while (at != std::string_view::npos &&
           (at == 0 || std::string_view("{; ").find(tag[at - 1]) == std::string_view::npos))
      at = tag.find(name, at + 1);
    if (at == std::string_view::npos) return {};
    at = std::min(tag.size(), tag.find_first_not_of(' ', at + name.size()));
    unsigned value = 0;
    const auto [end, error] = std::from_chars(tag.data() + at, tag.data() + tag.size(), value);
    if (error != std::errc()) return {};
    return Field{at, static_cast<std::size_t>(end - tag.data()) - at, value};
  }

  static void set_field(std::string& tag, std::string_view name, Index value) {
    if (const std::optional<Field> field = field_of(tag, name))
      tag.replace(field->first, field->size, concat(value));
  }

  /// Where the gap before character `place` has gone. What was added just there counts as within the tag.
  Index place_now(Index place, bool is_end) const {
    Index before = 0;
    Index after = 0;
    for (const Stretch& stretch : differences(earlier_, now_)) {
      const Index size = std::ssize(stretch.truth);
      if (place < before + size + (is_end ? 0 : 1))
        return after + (size == 0 ? 0 : (place - before) * std::ssize(stretch.reading) / size);
      before += size;
      after += std::ssize(stretch.reading);
    }
    return after;
  }

  std::optional<std::pair<Index, Index>> span_now(Index first, Index end) const {
    if (earlier_ == now_) return std::pair(first, end);
    if (end > std::ssize(earlier_)) return {};
    Index from = place_now(first, false), to = first == end ? from : place_now(end, true);
    const std::u32string_view was = std::u32string_view(earlier_).substr(first, end - first);
    const auto text = [&] { return std::u32string_view(now_).substr(from, to - from); };
    if (const std::size_t at = text().find(was); !was.empty() && at != std::u32string_view::npos) {
      from += static_cast<Index>(at);
      to = from + std::ssize(was);
    }
    while (text().starts_with(U' ') && !was.starts_with(U' ')) ++from;
    while (text().ends_with(U' ') && !was.ends_with(U' ')) --to;
    if (2 * edit_distance(was, text()) > std::ssize(was)) return {};
    return std::pair(from, to);
  }

  std::u32string earlier_;
  std::u32string now_;
};

}  // namespace ductus::detail
