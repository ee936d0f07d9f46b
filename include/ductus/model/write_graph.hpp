// `write_graph`: from a language model's file to a decoding graph's. It needs the target ductus::openfst.
#pragma once

#include <ductus/decode/wfst/build_graph.hpp>
#include <ductus/lm/ngram_file.hpp>
#include <ductus/model/class_source.hpp>
#include <ductus/sys/detail/output.hpp>

namespace ductus {

/// What `write_graph` is told.
struct GraphOptions {
  ClassSource classes{};  ///< that the graph reads
  Path output{};
  std::string encoding{};  ///< of text files that are not UTF-8
  Handlers handlers{};
};

/// The graph that `write_graph` wrote.
struct GraphSummary {
  bool of_words = false;  ///< whether it is an HLG, and not an HG
  Index states = 0;
  Index arcs = 0;
};

/// Builds HLG for a model of words and HG for one of characters, and writes it as an OpenFst file.
inline GraphSummary write_graph(const Path& language_model, const GraphOptions& options) {
  const detail::Reporter reporter(options.handlers);
  detail::prepare_output(options.output, {language_model, options.classes.model, options.classes.alphabet});
  const Alphabet alphabet = detail::load_classes(options.classes, {options.encoding, reporter.warning}).alphabet;
  const NgramModel model = load_ngram_model(language_model, reporter.warning, options.encoding);
  reporter.stop_if_cancelled();
  const std::string bytes =
      detail::naming(language_model.string(), [&] { return build_graph(model, alphabet, reporter.warning); });
  reporter.advance(1);
  detail::write_output(options.output, detail::with_fst_checksum(bytes), reporter.note);
  const Graph graph = decode_graph(bytes);
  return {model.unit() == Unit::word, static_cast<Index>(graph.state_count()), std::ssize(graph.arcs)};
}

}  // namespace ductus
