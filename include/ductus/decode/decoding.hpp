// `Decoding`: a search with its settings, from posteriors to a `Transcription`.
#pragma once

#include <ductus/decode/align.hpp>
#include <ductus/decode/search.hpp>
#include <ductus/decode/transcription.hpp>

namespace ductus {

struct Decoding {
  std::shared_ptr<const Decoder> decoder{};  ///< null for the best path
  SearchOptions search{};

  /// `log_p` [frames, classes] are a network's, and span `line`. Without that, boxes count frames.
  Transcription transcribe(Matrix<const float> log_p, const Alphabet& alphabet,
                           const NormalLine* line = nullptr) const {
    if (log_p.columns != alphabet.classes()) {
      detail::fail("the posteriors have ", log_p.columns, " classes, but the alphabet and the blank make ",
                   alphabet.classes());
    }
    if (!decoder) return detail::transcribe(best_path(log_p), alphabet, line, log_p.rows);
    // Texts that differ only in their spaces become one, so the list starts longer.
    SearchOptions wider;
    if (search.count > 1) (wider = search).count *= 3;
    SearchResult found = decoder->search(log_p, search.count > 1 ? wider : search);
    Transcription result = detail::transcribe(align(log_p, found.best[0].labels), alphabet, line, log_p.rows);
    std::set<std::string> seen;
    for (const Hypothesis& hypothesis : found.best) {
      const std::string text = detail::text_of(hypothesis.labels, alphabet);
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
