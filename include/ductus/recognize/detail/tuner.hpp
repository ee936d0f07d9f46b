// Chooses a search's weights and calibrates its confidences, on lines with known texts. The network runs once, and
// the search many times.
#pragma once

#include <ductus/data/detail/data_set.hpp>
#include <ductus/decode/detail/read_lines.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/recognize/detail/priors.hpp>
#include <ductus/recognize/detail/stored_language.hpp>
#include <ductus/text/error_rate.hpp>

namespace ductus::detail {

struct Tuning {
  ErrorRates best_path;
  ErrorRates searched;

  std::string text() const {
    return concat("on ", searched.lines, " lines, the language model takes the CER from ",
                  fixed(best_path.cer(), 2), "% to ", fixed(searched.cer(), 2), "% and the WER from ",
                  fixed(best_path.wer(), 2), "% to ", fixed(searched.wer(), 2), "%");
  }
};

/// Where tuning starts. The models that we build share one text, so that of characters is needed mostly for new
/// words, and those two together repay a wide search.
inline SearchOptions first_search(const LanguageSetup& setup, const Decoder& decoder) {
  SearchOptions search = decoder.defaults();
  if (!has_own_words(setup)) return search;
  search.optical_scale = 1.3F;
  search.insertion_penalty = 0.5F;
  search.prior_scale = 0.45F;
  search.spelling_share = 0.15F;
  search.beam = 18;
  search.width = 80;
  return search;
}

class Tuner {
 public:
  /// More would fill the memory with posteriors, and four weights do not need them. HMMs have six times the
  /// classes.
  static Index most_lines(const ModelFile& model) { return model.hmms ? 300 : 1000; }

  /// `model` describes the network.
  Tuner(const DataSet& data, Network& network, const ModelFile& model)
      : data_(data), model_(model), pool_(network.pool()), posteriors_(std::min(data.size(), most_lines(model))) {
    const std::vector<NormalLine> lines = data.fetch(std::ssize(posteriors_), std::identity(), pool_);
    std::ranges::transform(lines, std::back_inserter(bare_), is_bare);
    const std::vector<Transcription> read = read_lines(
        network, model.alphabet, model.front_end, lines,
        [&](Index line, Matrix<const float> log_p) { posteriors_[line] = to_array(log_p); },
        LanguageSetup().decoding(model.alphabet, {}, model.hmms));
    best_paths_.resize(read.size());
    for (std::size_t i = 0; i < read.size(); ++i) best_paths_[i].add(data.texts[i], read[i].text);
    plain_calibration_ = Calibration::fit(std::span(data.texts).first(read.size()), read);
  }

  /// For reading with no language model.
  const Calibration& plain_calibration() const { return plain_calibration_; }

  /// On fewer lines, if `enough` says so.
  Tuning score(const Decoder& decoder, const SearchOptions& search,
               const std::function<bool()>& enough = {}) const {
    return tuning_of(read_with(decoder, search, enough));
  }

  /// Improves `setup.search`, one weight at a time, in ever finer steps. It minimises character errors plus word
  /// errors, and stops early once `enough` says so. Then it sets the calibrations.
  Tuning tune(LanguageSetup& setup, const Decoder& decoder, const std::function<bool()>& enough) const {
    // The best weights hardly depend on the beam, so the trials take a narrow one, if ours is wide.
    const SearchOptions first = setup.search;
    const SearchOptions usual = decoder.defaults();
    const bool narrows = has_own_words(setup) && first.beam > usual.beam && first.width > usual.width;
    SearchOptions& search = setup.search;
    if (narrows) {
      search.beam = usual.beam;
      search.width = usual.width;
    }
    Trial best = coordinate_descent(search, knobs_of(setup), decoder, enough);
    search.beam = first.beam;
    search.width = first.width;
    if (narrows && best.labels.size() == posteriors_.size()) best = read_with(decoder, search, {});
    setup.plain_calibration = plain_calibration_;
    // A search that was cut short has too few words to calibrate by.
    setup.calibration = best.labels.size() == posteriors_.size() ? calibration_of(best) : plain_calibration_;
    return tuning_of(best);
  }

  /// Goes back to the `earlier` search, with its calibration, unless the one that gave `tuned` reads better.
  /// Weights that suit a narrow beam need not suit the whole.
  Tuning keep_better(const Tuning& tuned, const SearchOptions& earlier, LanguageSetup& setup,
                     const Decoder& decoder) const {
    const Trial trial = read_with(decoder, earlier, {});
    if (Trial{tuned.searched}.cost() < trial.cost()) return tuned;
    setup.search = earlier;
    setup.calibration = calibration_of(trial);
    return tuning_of(trial);
  }

  /// Those of the model's training lines. Only if it has none are they of these lines.
  std::vector<float> priors() const {
    if (model_.hmms) return model_.hmms->priors;
    if (std::vector<float> stored = training_priors(model_); !stored.empty()) return stored;
    MeanPosteriors mean(model_.classes());
    for (const xt::xtensor<float, 2>& log_p : posteriors_) mean.add(log_p);
    return mean.priors();
  }

 private:
  struct Trial {
    ErrorRates errors;
    std::vector<std::vector<int>> labels;  ///< of each line
    std::vector<std::vector<float>> word_scores;

    Index cost() const { return errors.character_errors + errors.word_errors; }
  };

  /// A weight of the search, its range, and what one step makes of it.
  struct Knob {
    float& (*weight)(SearchOptions&);  ///< no pointer to a member, whose form from nvcc makes g++ warn
    float least;
    float most;
    float (*moved)(float value, float step);
  };

  static constexpr Knob optical_scale{[](SearchOptions& all) -> float& { return all.optical_scale; }, 0.01F, 50,
                                      [](float value, float step) { return value * std::pow(1.4F, step); }};
  static constexpr Knob insertion_penalty{[](SearchOptions& all) -> float& { return all.insertion_penalty; }, -30,
                                          30, [](float value, float step) { return value - step; }};
  static constexpr Knob prior_scale{[](SearchOptions& all) -> float& { return all.prior_scale; }, 0, 1,
                                    [](float value, float step) { return value + 0.125F * step; }};
  static constexpr Knob spelling_share{[](SearchOptions& all) -> float& { return all.spelling_share; }, 1e-3F,
                                       0.99F, [](float value, float step) { return value * std::pow(2.F, step); }};
  static constexpr Knob space_bonus{[](SearchOptions& all) -> float& { return all.space_bonus; }, -60, 60,
                                    [](float value, float step) { return value + 4 * step; }};

  /// A GMM gives likelihoods, which need no priors, and only two models together spell unknown words. The space
  /// bonus comes before the prior scale, which would otherwise fall to nothing in order to keep the spaces.
  std::vector<Knob> knobs_of(const LanguageSetup& setup) const {
    std::vector knobs{optical_scale, insertion_penalty};
    if (model_.hmms && model_.alphabet.space() > 0) knobs.push_back(space_bonus);
    if (!model_.hmms || !model_.hmms->generative) knobs.push_back(prior_scale);
    if (!model_.hmms && setup.words && setup.characters && setup.graph.empty()) knobs.push_back(spelling_share);
    return knobs;
  }

  /// Turns each knob in whichever direction helps, for as long as it does.
  Trial coordinate_descent(SearchOptions& search, std::span<const Knob> free, const Decoder& decoder,
                           const std::function<bool()>& enough) const {
    Trial best = read_with(decoder, search, enough);
    const auto improves = [&](const Knob& knob, float step) {
      SearchOptions tried = search;
      float& value = knob.weight(tried);
      value = knob.moved(value, step);
      if (value < knob.least || value > knob.most || enough()) return false;
      Trial trial = read_with(decoder, tried, enough);
      if (trial.labels.size() != best.labels.size() || trial.cost() >= best.cost()) return false;
      search = tried;
      best = std::move(trial);
      return true;
    };
    // A search through HMMs takes ten times as long.
    for (const float size : model_.hmms ? std::vector{1.F, 1.F, 0.5F} : std::vector{1.F, 1.F, 0.5F, 0.5F, 0.25F}) {
      for (const Knob& knob : free) {
        const float step = improves(knob, size) ? size : -size;
        while (improves(knob, step)) continue;
      }
    }
    return best;
  }

  /// It ends after the first lines if `enough` says so, since the search of an unsure network can be very slow.
  Trial read_with(const Decoder& decoder, const SearchOptions& search, const std::function<bool()>& enough) const {
    std::vector<ErrorRates> parts(pool_.size());
    std::vector<std::vector<int>> labels;
    std::vector<std::vector<float>> word_scores(posteriors_.size());
    // The portions start small for that, and grow so that the threads seldom wait for each other.
    for (Index first = 0; first < std::ssize(posteriors_) && (first == 0 || !enough || !enough());
         first = std::ssize(labels)) {
      labels.resize(
          std::min(std::ssize(posteriors_), first + std::clamp(first / 2, pool_.size(), 32 * pool_.size())));
      pool_.run(std::ssize(labels) - first, [&](Index task, Index thread) {
        const Index i = first + task;
        if (!bare_[i]) {
          SearchResult found = decoder.search(view_of(posteriors_[i]), search);
          labels[i] = std::move(found.best[0].labels);
          word_scores[i] = std::move(found.word_scores);
        }
        parts[thread].add(data_.texts[i], logical_text(labels[i], model_.alphabet, data_.direction));
      });
    }
    return {std::accumulate(parts.begin(), parts.end(), ErrorRates()), std::move(labels), std::move(word_scores)};
  }

  Tuning tuning_of(const Trial& trial) const {
    return {std::accumulate(best_paths_.begin(), best_paths_.begin() + std::ssize(trial.labels), ErrorRates()),
            trial.errors};
  }

  Calibration calibration_of(const Trial& trial) const {
    std::vector<Transcription> readings(trial.labels.size());
    pool_.run(std::ssize(readings), [&](Index i, Index) {
      const Matrix<const float> log_p = view_of(posteriors_[i]);
      readings[i] =
          transcribe(align_found(log_p, trial.labels[i], model_.hmms), model_.alphabet, nullptr, log_p.rows);
      put_in_logical_order(readings[i], data_.direction);
    });
    return Calibration::fit(std::span(data_.texts).first(readings.size()), readings, trial.word_scores);
  }

  const DataSet& data_;
  const ModelFile& model_;
  ThreadPool& pool_;
  std::vector<xt::xtensor<float, 2>> posteriors_;
  std::vector<bool> bare_;
  std::vector<ErrorRates> best_paths_;  ///< of each line
  Calibration plain_calibration_;
};

}  // namespace ductus::detail
