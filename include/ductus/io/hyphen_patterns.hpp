// Moved to lm/hyphen_patterns.hpp.
#pragma once

#include <ductus/lm/hyphen_patterns.hpp>
