// What the unit that is compiled with OpenFst is given. OpenFst 1.7.9 is not C++20, so this is plain C++17.
#pragma once

#include <string>
#include <vector>

namespace ductus::detail {

/// A back-off model with its tokens spelled. Labels are classes plus one, and costs are -ln p.
struct GraphSource {
  struct Token {
    std::string text;
    std::vector<int> labels;
  };
  struct Arc {
    int from;
    int to;
    int token;  ///< from 1; 0 backs off
    float cost;
  };

  std::string format;               ///< becomes the name of the table of inputs
  std::vector<std::string> inputs;  ///< the labels' names: ε, the blank, the characters
  int space = 0;                    ///< its label; 0 if there is none
  bool of_words = false;
  std::vector<Token> tokens;
  int start = 0;
  std::vector<float> final_costs;  ///< one a state
  std::vector<Arc> arcs;
};

/// The bytes of an OpenFst file. It is defined by the target ductus::openfst.
std::string compile_graph(GraphSource source);

}  // namespace ductus::detail
