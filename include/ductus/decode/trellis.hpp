// Moved to decode/wfst/trellis.hpp.
#pragma once

#include <ductus/decode/wfst/trellis.hpp>
