// Moved to lm/detail/arpa.hpp.
#pragma once

#include <ductus/lm/detail/arpa.hpp>
