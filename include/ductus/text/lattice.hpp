// `Lattice`: the readings of a line that came close to the best, word by word.
#pragma once

#include <ductus/text/hypothesis.hpp>

namespace ductus {

/// Node 0 is the start and the last node the end. Arcs lead to higher nodes, and are sorted by where they start.
struct Lattice {
  struct Arc : Hypothesis {  ///< its labels are a word's, with the space after it
    Index from = 0;
    Index to = 0;
    std::vector<std::string> words;  ///< those of a graph of words, which need not have spaces between them
  };

  std::vector<Index> frames;  ///< for each node, how many have been read there
  std::vector<Arc> arcs;
  bool of_words = false;  ///< whether the arcs' `words` are given

  /// The last node.
  Index end() const { return std::ssize(frames) - 1; }
};

}  // namespace ductus
