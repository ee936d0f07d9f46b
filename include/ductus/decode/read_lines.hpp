// Moved to decode/detail/read_lines.hpp.
#pragma once

#include <ductus/decode/detail/read_lines.hpp>
