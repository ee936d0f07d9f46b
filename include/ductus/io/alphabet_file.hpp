// Moved to decode/detail/alphabet_file.hpp.
#pragma once

#include <ductus/decode/detail/alphabet_file.hpp>
