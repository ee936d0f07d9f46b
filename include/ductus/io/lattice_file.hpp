// Moved to decode/wfst/lattice_file.hpp.
#pragma once

#include <ductus/decode/wfst/lattice_file.hpp>
