// Moved to decode/wfst/build_graph.hpp.
#pragma once

#include <ductus/decode/wfst/build_graph.hpp>
