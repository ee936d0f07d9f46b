// NIST's CTM files: a row `ID CHANNEL START DURATION WORD [CONFIDENCE]` for each word. A pixel is a millisecond.
#pragma once

#include <charconv>
#include <ductus/decode/transcription.hpp>
#include <ductus/sys/detail/text_file.hpp>

namespace ductus::detail {

struct CtmLine {
  std::string key;  ///< the first two fields
  Transcription reading;
};

/// With what would end the field, or start a comment, written as in a URL.
inline std::string ctm_key(std::string_view id) {
  const auto is_special = [](unsigned char c) { return c <= ' ' || c == '%' || c == ';'; };
  return percent_escaped(valid_utf8(id), is_special) + " 1";
}

/// Times never run backwards, as NIST's tools demand. `@` is their word for none, and keeps an empty line's place.
inline std::string encode_ctm(const std::string& key, const Transcription& line) {
  if (line.words.empty()) return key + " 0.000 0.001 @ 1.0000\n";
  const Box first = line.words.front().box;
  const bool leftward = line.words.back().box.x < first.x;
  const auto seconds = [](Index pixels) { return fixed(static_cast<double>(pixels) / 1000, 3); };
  std::string rows;
  Index end = 0;
  for (const Word& word : line.words) {
    const Index own = leftward ? first.x + first.width - word.box.x - word.box.width : word.box.x;
    const Index start = std::max(end, own);
    end = std::max(start + 1, own + word.box.width);
    rows += concat(key, " ", seconds(start), " ", seconds(end - start), " ", word.text == "@" ? "%40" : word.text,
                   " ", fixed(word.confidence, 4), "\n");
  }
  return rows;
}

/// In the order of their first rows.
inline std::vector<CtmLine> decode_ctm(const std::string& bytes, const std::string& name,
                                       const TextEncoding& encoding = {}) {
  std::vector<CtmLine> lines;
  std::map<std::string, std::size_t> places;
  Index number = 0;
  for (const std::string& row : rows_of(bytes, name, encoding)) {
    ++number;
    const std::vector<std::string_view> fields = fields_of(row, " \t");
    if (fields.empty() || fields[0].starts_with(";;")) continue;
    if (fields.size() < 5)
      fail(name, ":", number, ": a CTM row needs an id, a channel, a start, a duration and a word");
    const auto value = [&](std::size_t field, const char* what, double most) {
      double found = -1;
      const std::string_view text = fields[field];
      const char* const end = std::from_chars(text.data(), text.data() + text.size(), found).ptr;
      if (end != text.data() + text.size() || std::isnan(found) || found < 0 || found > most)
        fail(name, ":", number, ": the ", what, " must be a number from 0 to ", most, ", not '", text, "'");
      return found;
    };
    const auto [place, fresh] = places.emplace(concat(fields[0], " ", fields[1]), lines.size());
    if (fresh) lines.push_back({place->first, {}});
    const Box box{std::lround(1000 * value(2, "start", 1e9)), 0, std::lround(1000 * value(3, "duration", 1e9)), 1};
    const double confidence = fields.size() > 5 && fields[5] != "NA" ? value(5, "confidence", 1) : 1;
    if (fields[4] != "@")
      lines[place->second].reading.words.push_back({std::string(fields[4]), static_cast<float>(confidence), box});
  }
  if (lines.empty()) fail(name, ": it has no CTM rows");
  for (CtmLine& line : lines) naming(name, [&] { sum_up_words(line.reading); });
  return lines;
}

}  // namespace ductus::detail
