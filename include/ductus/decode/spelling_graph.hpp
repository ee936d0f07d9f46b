// Moved to decode/wfst/spelling_graph.hpp.
#pragma once

#include <ductus/decode/wfst/spelling_graph.hpp>
