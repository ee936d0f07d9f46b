// The one unit of the target ductus::openfst. OpenFst 1.7.9 compiles as C++17, but not as C++20.
#include <ductus/decode/wfst/openfst/compile_graph.hpp>

std::string ductus::detail::compile_graph(GraphSource source) { return openfst::compile(std::move(source)); }
