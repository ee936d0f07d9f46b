// Moved to decode/wfst/word_lattice.hpp.
#pragma once

#include <ductus/decode/wfst/word_lattice.hpp>
