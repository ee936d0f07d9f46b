// Moved to decode/wfst/openfst/source.hpp.
#pragma once

#include <ductus/decode/wfst/openfst/source.hpp>
