// Moved to decode/wfst/graph.hpp.
#pragma once

#include <ductus/decode/wfst/graph.hpp>
