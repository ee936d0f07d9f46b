// Writes lattices in HTK's standard lattice format (SLF) and as OpenFst acceptors.
#pragma once

#include <ductus/decode/lattice.hpp>
#include <ductus/decode/wfst/fst_file.hpp>

namespace ductus {
namespace detail {

/// HTK takes a quotation mark at the start of a value as opening it, and a backslash as an escape.
inline std::string slf_value(std::string_view text) {
  std::string value;
  for (const char c : text) {
    if (c == '\\' || c == ' ' || (value.empty() && (c == '"' || c == '\''))) value += '\\';
    value += c;
  }
  return value;
}

}  // namespace detail

/// Times are in frames, `a` is the optical score and `l` the language score. A word may hold several of the
/// language model's tokens, so the insertion penalty is not HTK's; `r` is minus their number, and `prscale` scales
/// it.
inline std::string encode_slf(const Lattice& lattice, const Alphabet& alphabet, const SearchWeights& weights,
                              std::string_view name) {
  using detail::concat;
  std::string text = concat("VERSION=1.0\nUTTERANCE=", detail::slf_value(name),
                            "\nacscale=", std::to_string(weights.optical_scale),
                            " lmscale=1 prscale=", std::to_string(weights.insertion_penalty),
                            "\nN=", lattice.frames.size(), " L=", lattice.arcs.size(), "\n");
  for (std::size_t node = 0; node < lattice.frames.size(); ++node)
    text += concat("I=", node, " t=", lattice.frames[node], "\n");
  for (std::size_t i = 0; i < lattice.arcs.size(); ++i) {
    const Lattice::Arc& arc = lattice.arcs[i];
    const std::string word = detail::text_of(arc.labels, alphabet);
    text +=
        concat("J=", i, " S=", arc.from, " E=", arc.to, " W=", word.empty() ? "!NULL" : detail::slf_value(word),
               " a=", std::to_string(arc.optical), " l=", std::to_string(arc.language), " r=", -arc.tokens, "\n");
  }
  return text;
}

/// An acceptor of words, whose costs are minus the arcs' totals.
inline std::string encode_fst(const Lattice& lattice, const Alphabet& alphabet, const SearchWeights& weights) {
  Graph graph;
  detail::Vocabulary words;
  words.add("");
  for (const std::size_t first : detail::first_arcs(lattice))
    graph.states.push_back({static_cast<std::uint32_t>(first)});
  if (!lattice.frames.empty()) graph.states[lattice.end()].final_cost = 0;
  for (const Lattice::Arc& arc : lattice.arcs) {
    const auto word = static_cast<std::int32_t>(words.add(detail::text_of(arc.labels, alphabet)));
    graph.arcs.push_back({word, word, static_cast<float>(-arc.total(weights)), static_cast<std::int32_t>(arc.to)});
  }
  for (Token word = 0; word < words.size(); ++word) graph.inputs.push_back(word == 0 ? "<eps>" : words[word]);
  graph.outputs = graph.inputs;
  return detail::encode_fst(graph);
}

}  // namespace ductus
