// The lines that a run splices together from its own, with texts that it has no images of.
#pragma once

#include <ductus/data/detail/splicer.hpp>
#include <ductus/decode/detail/read_lines.hpp>
#include <ductus/train/detail/run.hpp>

namespace ductus::detail {

class SplicedLines {
 public:
  /// The words come from the run's extra text, or else from its lines.
  explicit SplicedLines(const Run& run) : run_(run), space_(run.model.alphabet.space()) {
    if (run.plan.recipe.splice == 0 || space_ < 0 || run.model.front_end.line_height() == 0) return;
    const Alphabet& alphabet = run.model.alphabet;
    for (const std::string& sentence : run.data.text.empty() ? run.data.training.texts : run.data.text) {
      const std::u32string scanned = scan_order(decode_utf8(sentence), run.model.front_end.direction);
      for (const std::u32string_view word : split_words(scanned)) {
        if (!std::ranges::all_of(word, [&](char32_t c) { return alphabet.contains(c); })) continue;
        std::ranges::copy(alphabet.encode(word), std::back_inserter(words_));
        words_.push_back(space_);
      }
      if (std::ssize(words_) > (run.data.text.empty() ? most_own_labels : most_labels)) break;
    }
  }

  /// After each validation, the best weights align a new sample of the lines. A checkpoint has those weights, so a
  /// resumed run gets the same pieces.
  void refresh() {
    const RunState& state = run_.state;
    const bool reads = state.best_cer >= 0 && state.best_cer <= worst_cer;
    if (words_.empty() || share() == 0 || state.validated_at == aligned_at_) return;
    splicer_.reset();
    aligned_at_ = state.validated_at;
    if (reads) splicer_.emplace(donors(), space_);
  }

  /// Now and then makes a line of about `length` characters.
  bool draw(Index length, Random& random, NormalLine& line, std::vector<int>& text) {
    if (!splicer_ || !random.chance(share()) || !splicer_->has(space_)) return false;
    text.clear();
    auto at = std::find(words_.begin() + random.below(std::ssize(words_)), words_.end(), space_) + 1;
    for (int tries = 0; at != words_.end() && std::ssize(text) < length - 1 && tries < length; ++tries) {
      const auto end = std::find(at, words_.end(), space_) + 1;
      const bool fits = std::ssize(text) + (end - at) <= length + most_overrun;
      if (fits && std::all_of(at, end, [&](int label) { return splicer_->has(label); }))
        text.insert(text.end(), at, end);
      at = end;
    }
    if (text.empty()) return false;
    text.pop_back();
    splicer_->write(text, random, line);
    return true;
  }

 private:
  static constexpr Index most_labels = 4'000'000;
  static constexpr Index most_own_labels = 500'000;       ///< so that a run's memory does not grow with its lines
  static constexpr Index most_donor_pixels = 32'000'000;  ///< about 2,000 lines
  static constexpr Index most_overrun = 16;
  static constexpr double worst_cer = 50;  ///< of a network whose alignments are of use

  /// While the real lines are new to the network, they teach it more.
  float share() const {
    return run_.plan.recipe.splice * std::clamp(static_cast<float>(run_.state.epoch - 3) / 10, 0.F, 1.F);
  }

  std::vector<Donor> donors() const {
    const DataSet& data = run_.data.training;
    EpochOrder by_shares(data, stream(run_.plan.seed, Stream::splicing).next());
    const std::span<const Index> order = by_shares.of(aligned_at_);
    const Index count =
        end_of_batch(0, data.size(), most_donor_pixels, [&](Index i) { return data.lines[order[i]].pixels(); });
    std::vector<NormalLine> lines =
        data.fetch(count, [&](Index i) { return order[i]; }, run_.learner.reader->pool());
    std::vector<Donor> all(count);
    const ModelFile& model = run_.model;
    run_.learner.reader->set_weights(run_.learner.best);
    predict_lines(*run_.learner.reader, model.front_end, lines, [&](Index i, Matrix<const float> log_p) {
      all[i].emissions = align(log_p, known_labels(data.texts[order[i]], model.alphabet, data.direction));
      all[i].frames = log_p.rows;
    });
    for (Index i = 0; i < count; ++i) all[i].line = std::move(lines[i]);
    return all;
  }

  const Run& run_;
  int space_;
  std::vector<int> words_;  ///< each followed by a space
  Index aligned_at_ = -1;   ///< the step of that validation
  std::optional<Splicer> splicer_;
};

}  // namespace ductus::detail
