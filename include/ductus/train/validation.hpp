// Scores a network on lines with known texts.
#pragma once

#include <ductus/decode/read_lines.hpp>
#include <ductus/text/error_rate.hpp>
#include <ductus/train/data_set.hpp>

namespace ductus::detail {

struct Validation {
  ErrorRates errors;
  /// The CTC loss per character, or -1 if no line has one. Characters outside the alphabet, and texts too long
  /// for their lines, would make it infinite, and are left out.
  double loss = -1;
};

inline Validation validate_on(const DataSet& data, Network& network, const Alphabet& alphabet,
                              const FrontEnd& front_end) {
  std::vector<double> losses(data.size()), characters(data.size());
  const auto measure = [&](Index line, Matrix<const float> posteriors) {
    std::u32string text = scan_order(decode_utf8(data.texts[line]), front_end.direction);
    std::erase_if(text, [&](char32_t c) { return alphabet.characters().find(c) == std::u32string::npos; });
    const CtcOutput<float> output = ctc_loss(to_array(posteriors), alphabet.encode(text), blank_class);
    if (!std::isfinite(output.loss)) return;
    losses[line] = output.loss;
    characters[line] = static_cast<double>(text.size());
  };
  const std::vector<Transcription> read = read_lines(network, alphabet, front_end, data.lines, measure);
  Validation result;
  for (Index i = 0; i < data.size(); ++i) result.errors.add(data.texts[i], read[i].text);
  const double count = std::accumulate(characters.begin(), characters.end(), 0.0);
  if (count > 0) result.loss = std::max(0.0, std::accumulate(losses.begin(), losses.end(), 0.0) / count);
  return result;
}

}  // namespace ductus::detail
