// Moved to decode/wfst/openfst/flat.hpp.
#pragma once

#include <ductus/decode/wfst/openfst/flat.hpp>
