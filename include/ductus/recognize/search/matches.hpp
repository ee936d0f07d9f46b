// Where a query may stand in an index, and how likely that is. At one place, a term q scores
//
//   Σ probability(t) over the terms t that are q  +  Σ doubt(t) × edit_factor ^ edits(t, q) over the others
//
// A phrase scores the geometric mean of its terms, and a line the chance that any of its matches is right.
//
// An edit costs a factor of twenty, and more where the model was sure. So plain files rank by edit distance.
#pragma once

#include <ductus/recognize/search/word_index.hpp>

namespace ductus::detail {

/// The places [first, next) that a query takes up, and their score.
struct Match {
  Index first = 0;
  Index next = 0;
  double score = 0;
};

/// By how many edits a word may differ from a term of the query.
struct Tolerance {
  std::optional<Index> given;  ///< by the user
  Index most = 2;

  /// A short word is a few edits from countless others.
  Index edits_for(Index length) const {
    return given.value_or(std::min(most, length <= 3 ? 0 : length == 4 ? 1 : length / 2));
  }
};

/// Sorts them, and sums those of one stretch.
inline std::vector<Match> merged(std::vector<Match> matches) {
  std::ranges::sort(matches, {}, [](const Match& match) { return std::pair(match.first, match.next); });
  std::vector<Match> sums;
  for (const Match& match : matches) {
    if (sums.empty() || sums.back().first != match.first || sums.back().next != match.next)
      sums.push_back({match.first, match.next});
    sums.back().score = std::min(1.0, sums.back().score + match.score);
  }
  return sums;
}

inline std::vector<Match> matches_of_term(WordIndex& index, const std::string& term, Heeded heeded,
                                          Tolerance tolerance) {
  constexpr double edit_factor = 0.05;  // chosen on the validation pages
  const std::u32string folded = folded_term(term);
  const std::u32string strict = folded_term(term, heeded);
  const bool heeds_any = heeded.letter_case || heeded.accents;
  std::vector<Match> matches;
  index.visit_terms_near(
      folded, tolerance.edits_for(std::ssize(folded)), [&](Index id, std::string_view other, Index distance) {
        if (heeds_any && edit_distance(strict, folded_term(other, heeded)) > distance) return;
        const double factor = std::pow(edit_factor, distance);
        index.visit_postings(id, [&](const Posting& posting) {
          matches.push_back(
              {posting.place, posting.next, distance == 0 ? posting.probability : factor * posting.doubt});
        });
      });
  return merged(std::move(matches));
}

inline std::vector<Match> matches_of_phrase(WordIndex& index, std::span<const std::string> terms, Heeded heeded,
                                            Tolerance tolerance) {
  std::vector<Match> matches = matches_of_term(index, terms[0], heeded, tolerance);
  for (const std::string& term : terms.subspan(1)) {
    if (matches.empty()) break;
    const std::vector<Match> following = matches_of_term(index, term, heeded, tolerance);
    std::vector<Match> longer;
    for (const Match& start : matches) {
      for (const Match& end : std::ranges::equal_range(following, start.next, {}, &Match::first))
        longer.push_back({start.first, end.next, start.score * end.score});
    }
    matches = merged(std::move(longer));
  }
  for (Match& match : matches) match.score = std::pow(match.score, 1 / static_cast<double>(terms.size()));
  return matches;
}

/// One for each line, best first, with the places of its best match. `matches` are sorted by their places.
inline std::vector<Match> best_by_line(std::span<const Match> matches) {
  std::vector<Match> lines;
  double best = 0;
  for (const Match& match : matches) {
    if (lines.empty() || lines.back().first / places_a_line != match.first / places_a_line) {
      lines.push_back({match.first, match.next});
      best = 0;
    }
    const double any = lines.back().score + (1 - lines.back().score) * match.score;
    if (match.score > best) lines.back() = match;
    lines.back().score = any;
    best = std::max(best, match.score);
  }
  std::ranges::sort(lines, {}, [](const Match& match) { return std::pair(-match.score, match.first); });
  return lines;
}

}  // namespace ductus::detail
