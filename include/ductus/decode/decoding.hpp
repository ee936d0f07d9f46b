// `Decoding`: a search with its settings, from posteriors to a `Transcription`.
#pragma once

#include <ductus/decode/align.hpp>
#include <ductus/decode/logical_order.hpp>
#include <ductus/decode/search.hpp>

namespace ductus {

struct Decoding {
  std::shared_ptr<const Decoder> decoder{};  ///< null for the best path
  SearchOptions search{};

  /// `log_p` [frames, classes] are a network's, and span `line`. Without that, boxes count frames, and
  /// the text is in the order of the frames.
  Transcription transcribe(Matrix<const float> log_p, const Alphabet& alphabet,
                           const NormalLine* line = nullptr) const {
    if (log_p.columns != alphabet.classes()) {
      detail::fail("the posteriors have ", log_p.columns, " classes, but the alphabet and the blank make ",
                   alphabet.classes());
    }
    const auto read = [&](const std::vector<Emission>& path) {
      Transcription result = detail::transcribe(path, alphabet, line, log_p.rows);
      if (line != nullptr) detail::put_in_logical_order(result, line->direction);
      return result;
    };
    if (!decoder) return read(best_path(log_p));
    // Texts that differ only in their spaces become one, so the list starts longer.
    SearchOptions wider;
    if (search.count > 1) (wider = search).count *= 3;
    SearchResult found = decoder->search(log_p, search.count > 1 ? wider : search);
    Transcription result = read(align(log_p, found.best[0].labels));
    std::set<std::string> seen;
    for (const Hypothesis& hypothesis : found.best) {
      const std::string text = line != nullptr ? detail::logical_text(hypothesis.labels, alphabet, line->direction)
                                               : detail::text_of(hypothesis.labels, alphabet);
      if (std::ssize(seen) == search.count || !seen.insert(text).second) continue;
      result.alternatives.push_back({hypothesis, text, hypothesis.total(search)});
    }
    result.lattice = std::move(found.lattice);
    return result;
  }

  /// For another tool's scores; see `to_log_posteriors`.
  Transcription transcribe(const xt::xtensor<float, 2>& scores, int blank, const Alphabet& alphabet) const {
    return transcribe(detail::view_of(to_log_posteriors(scores, blank)), alphabet);
  }
};

}  // namespace ductus
