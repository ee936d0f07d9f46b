// Moved to decode/wfst/fst_file.hpp.
#pragma once

#include <ductus/decode/wfst/fst_file.hpp>
