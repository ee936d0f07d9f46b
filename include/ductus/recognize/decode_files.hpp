// `decode_files`: our searches on another tool's posteriors, as `ductus decode` does.
#pragma once

#include <ductus/data/line_source.hpp>
#include <ductus/decode/npy.hpp>
#include <ductus/model/class_source.hpp>
#include <ductus/model/decoding_options.hpp>

namespace ductus {

/// What `decode_files` is told.
struct DecodeOptions {
  ClassSource classes{};
  bool language_model = true;  ///< whether to use the one that the model holds
  DecodingOptions decoding{};  ///< its `encoding` also serves the alphabet
  /// Is shown each file as it is done, with null for one that failed, and what a lattice needs to be written.
  std::function<void(const Path& file, const Transcription* reading, const Alphabet&, const SearchWeights&)>
      on_line{};
  Handlers handlers{};
};

/// Each file is a NumPy array [frames, classes] of probabilities, their logarithms, or logits. Boxes count frames.
/// Unless there is an `on_line`, it returns a reading for each file, or nothing for one that was skipped.
inline std::vector<std::optional<Transcription>> decode_files(const std::vector<Path>& files,
                                                              const DecodeOptions& options) {
  using namespace detail;
  const Reporter reporter(options.handlers);
  const KnownClasses classes = load_classes(options.classes, {options.decoding.encoding, reporter.warning});
  const Decoding decoding = decoding_of(options.decoding, options.language_model, options.classes.model,
                                        classes.language, classes.alphabet, classes.hmms, reporter.warning);
  std::vector<std::optional<Transcription>> readings;
  Index done = 0;
  for (const Path& file : files) {
    std::optional<Transcription> line;
    attempt(reporter.skipped, "", [&] {
      const xt::xtensor<float, 2> scores = load_npy(file);
      line = naming(file.string(), [&] { return classes.transcribe(decoding, scores); });
    });
    if (options.on_line) {
      options.on_line(file, line ? &*line : nullptr, classes.alphabet, decoding.search);
    } else {
      readings.push_back(std::move(line));
    }
    reporter.advance(++done);
  }
  return readings;
}

}  // namespace ductus
