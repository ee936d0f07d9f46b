// `build_graph`: HG for a model of characters, and HLG for one of words. It needs the target ductus::openfst.
#pragma once

#include <ductus/decode/lexicon.hpp>
#include <ductus/decode/wfst/openfst/source.hpp>
#include <numbers>

namespace ductus {
namespace detail {

/// Returns the model's tokens as the source numbers them, with 0 for those that it lacks.
inline std::vector<int> add_tokens(GraphSource& source, const NgramModel& model, const Alphabet& alphabet,
                                   const Note& note) {
  std::vector<int> numbers(model.token_count());
  Unspellable unspellable;
  for (Token token = 0; token < model.token_count(); ++token) {
    const std::string_view text = model.spelling(token);
    if (text.empty() || (source.of_words && text == " ")) continue;
    std::vector<int> labels = spell(text, alphabet);
    if (labels.empty() || (!source.of_words && labels.size() > 1)) {
      unspellable.add(text);
      continue;
    }
    for (int& label : labels) ++label;
    source.tokens.push_back({std::string(text == " " ? space_token : text), std::move(labels)});
    numbers[token] = static_cast<int>(source.tokens.size());
  }
  if (source.tokens.empty()) fail("the alphabet can spell none of the language model's tokens");
  unspellable.report(note, unspellable.count + std::ssize(source.tokens),
                     source.of_words ? "words of the language model" : "characters of the language model");
  return numbers;
}

inline GraphSource graph_source(const NgramModel& model, const Alphabet& alphabet, const Note& note) {
  GraphSource source{.format = "ductus-graph-1",
                     .inputs = {"<eps>", "<blank>"},
                     .space = alphabet.space() + 1,
                     .of_words = has_spaces_between(model, alphabet),
                     .start = static_cast<int>(model.start())};
  for (const char32_t c : alphabet.characters())
    source.inputs.push_back(c == U' ' ? std::string(space_token) : encode_utf8({&c, 1}));
  const std::vector<int> numbers = add_tokens(source, model, alphabet, note);
  const auto cost = [](float log10_p) { return -std::numbers::ln10_v<float> * log10_p; };
  for (NgramModel::State state = 0; state < model.state_count(); ++state) {
    const auto from = static_cast<int>(state);
    source.final_costs.push_back(HUGE_VALF);
    for (const NgramArc& arc : model.arcs(state)) {
      if (model.text(arc.token) == end_token) source.final_costs.back() = cost(arc.log10_p);
      if (numbers[arc.token] > 0)
        source.arcs.push_back({from, static_cast<int>(arc.next), numbers[arc.token], cost(arc.log10_p)});
    }
    const NgramContext& context = model.context(state);
    if (state != NgramModel::no_context)
      source.arcs.push_back({from, static_cast<int>(context.shorter), 0, cost(context.back_off)});
  }
  return source;
}

}  // namespace detail

/// The bytes of a standard OpenFst file, for `load_graph` or `decode_graph`.
inline std::string build_graph(const NgramModel& model, const Alphabet& alphabet, const Note& note = {}) {
  std::string bytes = detail::compile_graph(detail::graph_source(model, alphabet, note));
  if (bytes.empty()) detail::fail("OpenFst failed to build the graph");
  return bytes;
}

}  // namespace ductus
