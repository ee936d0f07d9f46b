// Moved to decode/wfst/hmm_graph.hpp.
#pragma once

#include <ductus/decode/wfst/hmm_graph.hpp>
