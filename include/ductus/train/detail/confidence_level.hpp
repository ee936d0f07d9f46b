// Keeps confidences honest through self-training. A network grows sure of its own readings, the wrong ones too, and
// there are no true texts to calibrate it by. But it reads only a little better than the model that it started
// from, so its calibrations are shifted until the same lines have the mean confidence that they had before.
#pragma once

#include <ductus/decode/detail/read_lines.hpp>
#include <ductus/model/detail/model_file.hpp>

namespace ductus::detail {

/// Of all words of the `lines`, as a `setup` reads them with the network that `model` describes.
inline std::vector<double> word_confidences(Network& network, const ModelFile& model, const LanguageSetup& setup,
                                            std::span<const NormalLine> lines) {
  const Decoding decoding = setup.decoding(model.alphabet, {}, model.hmms);
  std::vector<double> confidences;
  for (const Transcription& line : read_lines(network, model.alphabet, model.front_end, lines, {}, decoding)) {
    for (const Word& word : line.words) confidences.push_back(word.confidence);
  }
  return confidences;
}

/// Their mean, once `shift` is added to the logit of each. It is 0 for none.
inline double shifted_mean(std::span<const double> confidences, double shift) {
  double sum = 0;
  for (const double p : confidences) sum += p / (p + (1 - p) * std::exp(-shift));
  return sum / static_cast<double>(std::max<std::size_t>(1, confidences.size()));
}

/// Moves a calibration that gave the `confidences`, so that their mean would be `wanted`.
inline void shift_calibration(Calibration& calibration, std::span<const double> confidences, double wanted) {
  if (confidences.empty() || wanted == 0) return;
  double low = -8;
  double high = 8;
  while (high - low > 1e-3) {
    const double middle = std::midpoint(low, high);
    (shifted_mean(confidences, middle) < wanted ? low : high) = middle;
  }
  calibration.weights[0] += low;
  if (calibration.language_weights) (*calibration.language_weights)[0] += low;
}

/// How sure a model is of some lines, with its language model and without.
class ConfidenceLevel {
 public:
  static constexpr Index most_lines = 200;

  /// `network` has the weights of `model`.
  ConfidenceLevel(Network& network, const ModelFile& model, std::vector<NormalLine> lines)
      : lines_(std::move(lines)),
        searched_(shifted_mean(word_confidences(network, model, model.language, lines_), 0)),
        plain_(shifted_mean(word_confidences(network, model, model.language.without_models(), lines_), 0)) {}

  Index size() const { return std::ssize(lines_); }

  /// Brings another model to this level. `setup` is that which it will store.
  void restore(Network& network, const ModelFile& model, LanguageSetup& setup) const {
    shift_calibration(setup.plain_calibration, word_confidences(network, model, setup.without_models(), lines_),
                      plain_);
    if (!setup.empty())
      shift_calibration(setup.calibration, word_confidences(network, model, setup, lines_), searched_);
  }

 private:
  std::vector<NormalLine> lines_;
  double searched_;
  double plain_;
};

}  // namespace ductus::detail
