// Chooses a search's weights on lines with known texts. The network runs once, and the search many times.
#pragma once

#include <ductus/decode/read_lines.hpp>
#include <ductus/io/language_setup.hpp>
#include <ductus/text/error_rate.hpp>
#include <ductus/train/data_set.hpp>

namespace ductus::detail {

struct Tuning {
  ErrorRates best_path, searched;

  std::string text() const {
    return concat("on ", searched.lines, " lines, the language model takes the CER from ",
                  fixed(best_path.cer(), 2), "% to ", fixed(searched.cer(), 2), "% and the WER from ",
                  fixed(best_path.wer(), 2), "% to ", fixed(searched.wer(), 2), "%");
  }
};

class Tuner {
 public:
  /// More would fill the memory with posteriors, and four weights do not need them.
  static constexpr Index most_lines = 1000;

  Tuner(const DataSet& data, Network& network, const Alphabet& alphabet, const FrontEnd& front_end)
      : data_(data), alphabet_(alphabet), pool_(network.pool()), posteriors_(std::min(data.size(), most_lines)) {
    const std::vector<Transcription> read =
        read_lines(network, alphabet, front_end, std::span(data.lines).first(posteriors_.size()),
                   [&](Index line, Matrix<const float> log_p) { posteriors_[line] = to_array(log_p); });
    for (std::size_t i = 0; i < read.size(); ++i) best_path_.add(data.texts[i], read[i].text);
  }

  /// Sets `setup.search`: from the decoder's defaults, one weight at a time, in ever finer steps. It minimises
  /// character errors plus word errors, and stops early once `enough` says so.
  Tuning tune(LanguageSetup& setup, const Decoder& decoder, const std::function<bool()>& enough) const {
    SearchOptions& search = setup.search;
    ErrorRates lowest = errors_with(decoder, search);
    const auto cost = [](const ErrorRates& errors) { return errors.character_errors + errors.word_errors; };
    const auto improves = [&](int weight, float step) {
      SearchOptions trial = search;
      if (!move(trial, weight, step) || enough()) return false;
      const ErrorRates errors = errors_with(decoder, trial);
      if (cost(errors) >= cost(lowest)) return false;
      search = trial;
      lowest = errors;
      return true;
    };
    const int weights = setup.words && setup.characters && setup.graph.empty() ? 4 : 3;
    for (const float size : {1.F, 1.F, 0.5F, 0.5F, 0.25F}) {
      for (int weight = 0; weight < weights; ++weight) {
        const float step = improves(weight, size) ? size : -size;
        while (improves(weight, step)) continue;
      }
    }
    return {best_path_, lowest};
  }

  /// The mean posteriors. A class that the lines lack is taken to be rare, not impossible.
  std::vector<float> priors() const {
    std::vector<double> sums(alphabet_.classes(), 5);
    for (const xt::xtensor<float, 2>& log_p : posteriors_) {
      for (std::size_t i = 0; i < log_p.size(); ++i) sums[i % sums.size()] += std::exp(log_p.data()[i]);
    }
    const double total = std::accumulate(sums.begin(), sums.end(), 0.0);
    for (double& sum : sums) sum /= total;
    return {sums.begin(), sums.end()};
  }

 private:
  /// False if that leaves the weight's range.
  static bool move(SearchWeights& weights, int weight, float step) {
    const auto within = [](float value, float least, float most) { return value >= least && value <= most; };
    if (weight == 0) return within(weights.optical_scale *= std::pow(1.4F, step), 0.1F, 50);
    if (weight == 1) return within(weights.insertion_penalty -= step, -30, 30);
    if (weight == 2) return within(weights.prior_scale += 0.125F * step, 0, 1);
    return within(weights.spelling_share *= std::pow(2.F, step), 1e-3F, 0.99F);
  }

  ErrorRates errors_with(const Decoder& decoder, const SearchOptions& search) const {
    std::vector<ErrorRates> parts(pool_.size());
    pool_.run(std::ssize(posteriors_), [&](Index i, Index thread) {
      std::vector<int> labels;
      if (!is_bare(data_.lines[i])) labels = decoder.search(view_of(posteriors_[i]), search).best[0].labels;
      parts[thread].add(data_.texts[i], logical_text(labels, alphabet_, data_.lines[i].direction));
    });
    return std::accumulate(parts.begin(), parts.end(), ErrorRates());
  }

  const DataSet& data_;
  const Alphabet& alphabet_;
  ThreadPool& pool_;
  std::vector<xt::xtensor<float, 2>> posteriors_;
  ErrorRates best_path_;
};

}  // namespace ductus::detail
