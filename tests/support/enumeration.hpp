// Small random posteriors, and every text that they can spell, by trying every path.
#pragma once

#include <ductus/decode/posteriors.hpp>
#include <map>

#include "support/sentences.hpp"

namespace support {

inline xt::xtensor<float, 2> random_posteriors(Random& random, Index frames, Index classes) {
  auto logits =
      xt::xtensor<float, 2>::from_shape({static_cast<std::size_t>(frames), static_cast<std::size_t>(classes)});
  for (float& value : logits) value = random.within(2.5F);
  return to_log_posteriors(logits);
}

struct PathSums {
  double sum = 0, highest = 0;
};

/// By text, for an alphabet of ASCII characters. Each posterior is first divided by its class's `divisors`.
inline std::map<std::string, PathSums> enumerate_texts(const xt::xtensor<float, 2>& log_p,
                                                       std::string_view alphabet,
                                                       const std::vector<double>& divisors = {}) {
  std::map<std::string, PathSums> texts;
  const std::size_t frames = log_p.shape(0), classes = log_p.shape(1);
  for (std::size_t path = 0; path < static_cast<std::size_t>(std::lround(std::pow(classes, frames))); ++path) {
    std::string text;
    double p = 1;
    for (std::size_t t = 0, rest = path, last = 0; t < frames; ++t, last = rest % classes, rest /= classes) {
      const std::size_t label = rest % classes;
      p *= std::exp(double{log_p(t, label)}) / (divisors.empty() ? 1 : divisors[label]);
      if (label != 0 && label != last) text += alphabet[label - 1];
    }
    texts[text] = {texts[text].sum + p, std::max(texts[text].highest, p)};
  }
  return texts;
}

inline std::string spelled(std::span<const int> labels, std::string_view alphabet) {
  std::string text;
  for (const int label : labels) text += alphabet[label - 1];
  return text;
}

}  // namespace support
