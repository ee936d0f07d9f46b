// Moved to lm/detail/tokens.hpp.
#pragma once

#include <ductus/lm/detail/tokens.hpp>
