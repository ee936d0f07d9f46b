// Shares out a running transcript among the lines of its page, and says which lines are sure.
//
// Each line's own reading suggests a few runs of the transcript's words. The network scores each run by forced
// alignment, and the best chain of runs in the order of the lines wins. A line is sure if every chain that gives it
// another text, or none, scores clearly worse, its reading has no word more or less, and no stray words adjoin it.
#pragma once

#include <ductus/decode/align/align.hpp>
#include <ductus/text/bidi.hpp>
#include <ductus/text/detail/broken_words.hpp>
#include <ductus/text/detail/differences.hpp>
#include <set>
#include <unordered_set>

namespace ductus {

/// What a CTC network made of a line.
struct LinePosteriors {
  xt::xtensor<float, 2> log_p;  ///< [frames, classes]
  std::string reading;
};

/// An earlier name of `LinePosteriors`.
using HeardLine = LinePosteriors;

/// What `align_transcript` may be told.
struct TranscriptOptions {
  TextDirection direction = TextDirection::ltr;
  double margin = 3;  ///< by how much a line's text must beat any other, in natural logarithms
};

namespace detail {

/// The words of `text` around the place that shares the most letter sequences with `page`.
inline std::u32string_view passage_of(std::u32string_view text, std::u32string_view page) {
  constexpr std::size_t gram = 6;
  if (text.size() <= 4 * page.size() + 100) return text;
  std::unordered_set<std::u32string_view> grams;
  for (std::size_t i = 0; i + gram <= page.size(); ++i) grams.insert(page.substr(i, gram));
  std::vector<std::size_t> hits(text.size() + 1);
  std::size_t best = page.size();
  for (std::size_t end = 1; end <= text.size(); ++end) {
    hits[end] = hits[end - 1] + grams.count(text.substr(end - 1, gram));
    if (end > best && hits[end] - hits[end - page.size()] > hits[best] - hits[best - page.size()]) best = end;
  }
  const std::size_t first = best > 2 * page.size() ? text.rfind(U' ', best - 2 * page.size()) + 1 : 0;
  return text.substr(first, text.find(U' ', best + page.size()) - first);
}

class TranscriptAligner {
 public:
  TranscriptAligner(std::span<const LinePosteriors> lines, std::u32string_view text, const Alphabet& alphabet,
                    const TranscriptOptions& options)
      : lines_(lines), text_(text), words_(split_words(text)), alphabet_(alphabet), options_(options) {}

  std::vector<std::string> sure_texts() {
    for (std::size_t line = 0; line < lines_.size(); ++line) propose(line);
    chain();
    std::vector<const Run*> chosen(lines_.size());
    for (const Run& run : runs_) {
      if (run.total() > best_ - 1e-6) chosen[run.line] = &run;
    }
    std::erase(chosen, nullptr);
    // A few words that no line takes were most likely cut off a neighbour, or written above it.
    const auto strays_before = [&](std::size_t i) {
      const std::size_t first = i > 0 ? chosen[i - 1]->end : 0,
                        end = i < chosen.size() ? chosen[i]->first : words_.size();
      return first < end && end - first <= most_strays;
    };
    std::vector<std::string> texts(lines_.size());
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      const Run& run = *chosen[i];
      if (best_ - best_without(run) >= options_.margin && agrees(run) && !strays_before(i) && !strays_before(i + 1))
        texts[run.line] = encode_utf8(text_of(run.first, run.end));
    }
    return texts;
  }

 private:
  /// In natural logarithms. A character costs a right text far less than `per_character`, and a wrong one far more.
  static constexpr double per_character = 2, for_touching = 4;
  static constexpr std::size_t most_strays = 2;

  /// The words [first, end) as the text of a line.
  struct Run {
    std::size_t line;
    std::size_t first;
    std::size_t end;
    double gain;
    double before = 0, after = 0;  ///< the best that the other lines add
    double total() const { return before + gain + after; }
  };

  std::u32string_view text_of(std::size_t first, std::size_t end) const {
    return {words_[first].begin(), words_[end - 1].end()};
  }

  /// For each word, the run that ends with it and is the fewest edits from `reading`: (edits, its first word).
  std::vector<std::pair<std::size_t, std::size_t>> nearest_runs(std::u32string_view reading) const {
    using Entry = std::pair<std::size_t, std::size_t>;
    std::vector<Entry> column(reading.size() + 1, {text_.size() + reading.size(), 0}), runs;
    const auto plus = [](Entry entry, std::size_t edits) { return Entry{entry.first + edits, entry.second}; };
    for (std::size_t at = 0; at <= text_.size(); ++at) {
      if (at == 0 || text_[at - 1] == U' ') {
        for (std::size_t i = 0; i < column.size(); ++i) column[i] = std::min(column[i], Entry{i, runs.size()});
      }
      if (at == text_.size() || text_[at] == U' ') runs.push_back(column.back());
      if (at == text_.size()) break;
      Entry diagonal = std::exchange(column[0], plus(column[0], 1));
      for (std::size_t i = 1; i < column.size(); ++i) {
        const Entry best = std::min(
            {plus(column[i], 1), plus(column[i - 1], 1), plus(diagonal, reading[i - 1] == text_[at] ? 0 : 1)});
        diagonal = std::exchange(column[i], best);
      }
    }
    return runs;
  }

  void propose(std::size_t line) {
    constexpr std::size_t places = 4;
    constexpr std::size_t leeway = 2;
    const std::u32string reading = decode_utf8(lines_[line].reading);
    if (reading.empty() || words_.empty()) return;
    auto nearest = nearest_runs(reading);
    std::set<std::pair<std::size_t, std::size_t>> spans;
    for (std::size_t place = 0; place < places; ++place) {
      const std::size_t last = std::ranges::min_element(nearest) - nearest.begin();
      const auto [edits, start] = nearest[last];
      if (10 * edits > 6 * reading.size()) break;
      for (std::size_t end = last + 1 - std::min(last, leeway); end <= std::min(words_.size(), last + 1 + leeway);
           ++end) {
        nearest[end - 1].first = reading.size();
        for (std::size_t first = start - std::min(start, leeway); first < std::min(end, start + leeway + 1);
             ++first)
          spans.emplace(first, end);
      }
    }
    for (const auto& [first, end] : spans) {
      const std::u32string_view text = text_of(first, end);
      const double gain =
          per_character * static_cast<double>(text.size()) - misfit(view_of(lines_[line].log_p), text);
      if (std::isfinite(gain)) runs_.push_back({line, first, end, gain});
    }
  }

  /// How far the best path that spells `text` falls behind the best of all. Unknown characters are left out.
  double misfit(Matrix<const float> log_p, std::u32string_view text) const {
    std::u32string scanned = scan_order(text, options_.direction);
    const std::size_t unknown = std::erase_if(scanned, [&](char32_t c) { return !alphabet_.contains(c); });
    return per_character * static_cast<double>(unknown) + best_score(log_p) -
           CtcViterbi(log_p, alphabet_.encode(scanned)).score;
  }

  static double best_score(Matrix<const float> log_p) {
    double sum = 0;
    for (Index t = 0; t < log_p.rows; ++t) sum += *std::max_element(log_p[t], log_p[t] + log_p.columns);
    return sum;
  }

  /// What it adds that `a` comes before `b` in a chain, which it may not be able to.
  static double link(const Run& a, const Run& b) {
    return a.line >= b.line || a.end > b.first ? -HUGE_VAL : a.end == b.first ? for_touching : 0;
  }

  void chain() {
    for (Run& run : runs_) {
      run.before = run.first == 0 ? for_touching : 0;
      for (const Run* other = runs_.data(); other->line < run.line; ++other)
        run.before = std::max(run.before, other->before + other->gain + link(*other, run));
    }
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
      run->after = run->end == words_.size() ? for_touching : 0;
      for (auto other = runs_.rbegin(); other->line > run->line; ++other)
        run->after = std::max(run->after, link(*run, *other) + other->gain + other->after);
      best_ = std::max(best_, run->total());
    }
  }

  /// The best total if the line has another text. Having none is worth what the other lines add, not touching.
  double best_without(const Run& run) const {
    double best = best_ - run.gain;
    for (const Run& other : runs_) {
      if (other.line == run.line && text_of(other.first, other.end) != text_of(run.first, run.end))
        best = std::max(best, other.total());
    }
    return best;
  }

  /// Whether the reading differs from the run by no more than misread letters. The transcript may have a broken
  /// word whole, which is then neither line's.
  bool agrees(const Run& run) const {
    const std::u32string_view text = text_of(run.first, run.end);
    const std::u32string reading = decode_utf8(lines_[run.line].reading);
    if (hyphen_after(reading) > 0 && is_letter(text.back())) return false;
    if (run.line > 0 && hyphen_after(decode_utf8(lines_[run.line - 1].reading)) > 0 && run.first > 0 &&
        is_letter(words_[run.first - 1].back()))
      return false;
    return 10 * edit_distance(text, std::u32string_view(reading)) <= 5 * std::ssize(text) &&
           std::ranges::none_of(differences(text, reading), [](const Stretch& stretch) {
             return std::abs(std::ssize(stretch.truth) - std::ssize(stretch.reading)) >= 4;
           });
  }

  std::span<const LinePosteriors> lines_;
  std::u32string_view text_;
  std::vector<std::u32string_view> words_;
  const Alphabet& alphabet_;
  TranscriptOptions options_;
  std::vector<Run> runs_;  ///< by line
  double best_ = 0;
};

}  // namespace detail

/// For each of a page's `lines`, in reading order, its words in `transcript`; or none if they are not sure. The
/// transcript is as `normalize_text` leaves it. It may lack some of the page, and may go on for many more pages.
inline std::vector<std::string> align_transcript(std::span<const LinePosteriors> lines,
                                                 std::u32string_view transcript, const Alphabet& alphabet,
                                                 const TranscriptOptions& options = {}) {
  std::u32string page;
  for (const LinePosteriors& line : lines) {
    if (!line.reading.empty() && detail::view_of(line.log_p).columns != alphabet.classes())
      detail::fail("aligning a transcript needs a CTC network's posteriors, with a class for each character");
    page += decode_utf8(line.reading) + U' ';
  }
  return detail::TranscriptAligner(lines, detail::passage_of(transcript, page), alphabet, options).sure_texts();
}

}  // namespace ductus
