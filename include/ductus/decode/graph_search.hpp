// Moved to decode/wfst/graph_search.hpp.
#pragma once

#include <ductus/decode/wfst/graph_search.hpp>
