// Moved to lm/detail/compile.hpp.
#pragma once

#include <ductus/lm/detail/compile.hpp>
