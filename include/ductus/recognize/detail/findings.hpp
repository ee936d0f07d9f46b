// What `eval --report` finds out about the errors: confusions, rates by file, and doubts about the true texts.
#pragma once

#include <ductus/data/line_source.hpp>
#include <ductus/decode/transcription.hpp>
#include <ductus/text/detail/differences.hpp>
#include <ductus/text/error_rate.hpp>
#include <map>

namespace ductus::detail {

struct ScoredLine {
  LineSource source;
  std::string reading;
  ErrorRates errors;
  std::string doubt;  ///< why its true text may be wrong
  float doubt_rank = 0;
};

class Findings {
 public:
  void add(const LineSource& source, const Transcription& read) {
    ScoredLine& line = lines.emplace_back(ScoredLine{source, read.text});
    line.errors.add(source.text, read.text);
    ErrorRates& of_file = files[file_of(source)];
    of_file = of_file + line.errors;
    if (line.errors.character_errors == 0) return;
    const std::vector<Stretch> stretches = differences(decode_utf8(source.text), decode_utf8(read.text));
    for (const Stretch& stretch : stretches) count_confusions(stretch);
    weigh_confidence(line, read, stretches);
  }

  /// A line that reads much more like a neighbour's text than like its own has probably slipped by a row.
  void find_slipped_lines() {
    for (Index i = 0; i < std::ssize(lines); ++i) {
      ScoredLine& line = lines[i];
      if (line.errors.cer() < 50 || line.reading.size() < 5) continue;
      for (Index other = std::max<Index>(0, i - 3); other < std::min(std::ssize(lines), i + 4); ++other) {
        ErrorRates against;
        against.add(lines[other].source.text, line.reading);
        if (against.cer() > 30) continue;
        line.doubt = "it reads like the text of " + lines[other].source.id;
        line.doubt_rank = HUGE_VALF;
      }
    }
  }

  std::vector<ScoredLine> lines;
  std::map<std::string, ErrorRates> files;
  std::map<std::pair<std::u32string, std::u32string>, Index> confusions;  ///< by the true and the read characters

 private:
  /// A page's file, a row's list, or an image's folder.
  static std::string file_of(const LineSource& source) {
    if (source.page) return source.page->file.string();
    if (source.origin.empty()) return (source.image.parent_path() / "").string();
    return source.origin.substr(0, source.origin.rfind(':', source.origin.size() - 3));
  }

  /// Short stretches count as a whole, as "m" for "rn" does. Long ones say nothing about single characters.
  void count_confusions(const Stretch& stretch) {
    if (!stretch.differs() || std::max(stretch.truth.size(), stretch.reading.size()) > 3) return;
    if (stretch.truth.size() != stretch.reading.size()) {
      ++confusions[{stretch.truth, stretch.reading}];
      return;
    }
    for (std::size_t i = 0; i < stretch.truth.size(); ++i)
      ++confusions[{stretch.truth.substr(i, 1), stretch.reading.substr(i, 1)}];
  }

  /// A network is seldom sure of a whole word and wrong in it.
  static void weigh_confidence(ScoredLine& line, const Transcription& read, const std::vector<Stretch>& stretches) {
    std::vector<const Word*> word_at;  // for each character of the reading; a space counts with the word before it
    for (const Word& word : read.words) word_at.insert(word_at.end(), decode_utf8(word.text).size() + 1, &word);
    std::size_t at = 0;
    for (const Stretch& stretch : stretches) {
      const std::size_t end = std::min(word_at.size(), at + std::max<std::size_t>(stretch.reading.size(), 1));
      float sure = at < end && stretch.differs() ? 1 : 0;
      for (std::size_t i = at; i < end; ++i) sure = std::min(sure, word_at[i]->confidence);
      const auto size = static_cast<float>(std::max(stretch.truth.size(), stretch.reading.size()));
      // A small mark that the network misses leaves no trace in the confidences of the characters that it finds.
      const bool telling = !stretch.reading.empty() || size > 2;
      if (const float rank = size / (1.001F - sure); sure > 0.9F && telling && rank > line.doubt_rank) {
        line.doubt =
            concat("the model is ", std::lround(std::floor(100 * sure)), "% sure of '", word_at[at]->text, "'");
        line.doubt_rank = rank;
      }
      at += stretch.reading.size();
    }
  }
};

}  // namespace ductus::detail
