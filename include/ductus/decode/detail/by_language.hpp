// A decoder that gives each line to the search of the language that its best path is in.
#pragma once

#include <ductus/decode/best_path.hpp>
#include <ductus/decode/search.hpp>
#include <ductus/lm/detail/identify.hpp>
#include <functional>

namespace ductus::detail {

class ByLanguage final : public Decoder {
 public:
  /// Is given a place among the identifiers, and is called when the first line of that language comes.
  using MakeDecoder = std::function<std::shared_ptr<const Decoder>(std::size_t language)>;

  /// `general` takes the lines that are in none of the languages.
  ByLanguage(const Alphabet& alphabet, std::shared_ptr<const Decoder> general, std::vector<NgramModel> identifiers,
             MakeDecoder make)
      : Decoder(alphabet.classes()),
        alphabet_(alphabet),
        general_(std::move(general)),
        identifiers_(std::move(identifiers)),
        make_(std::move(make)),
        languages_(identifiers_.size()) {}

  SearchOptions defaults() const override { return general_->defaults(); }

 private:
  /// In log10. If the runner-up is this close, both languages are searched, and their full models decide.
  static constexpr double close_call = 3;

  struct Slot {
    std::mutex making;
    std::shared_ptr<const Decoder> decoder;
  };

  SearchResult run(const Frames& frames, const SearchOptions& options) const override {
    std::vector<int> labels;
    for (const Emission& emission : best_path(frames.log_p)) labels.push_back(emission.label);
    if (labels.empty()) return general_->search(frames.log_p, options);
    std::vector<double> scores = language_scores(identifiers_, text_of(labels, alphabet_));
    const auto search_in = [&](std::vector<double>::iterator score) {
      return decoder_of(score - scores.begin()).search(frames.log_p, options);
    };
    const auto first = std::ranges::max_element(scores);
    const double best = std::exchange(*first, -HUGE_VAL);
    const auto second = std::ranges::max_element(scores);
    SearchResult result = search_in(first);
    if (best - *second > close_call) return result;
    SearchResult other = search_in(second);
    return std::move(other.best[0].total(options) > result.best[0].total(options) ? other : result);
  }

  /// The place after the last language's is that of the general models.
  const Decoder& decoder_of(std::size_t language) const {
    if (language == languages_.size()) return *general_;
    Slot& slot = languages_[language];
    const std::scoped_lock lock(slot.making);
    if (!slot.decoder) slot.decoder = make_(language);
    return *slot.decoder;
  }

  Alphabet alphabet_;
  std::shared_ptr<const Decoder> general_;
  std::vector<NgramModel> identifiers_;
  MakeDecoder make_;
  mutable std::vector<Slot> languages_;
};

}  // namespace ductus::detail
