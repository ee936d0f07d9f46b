// Moved to text/detail/differences.hpp.
#pragma once

#include <ductus/text/detail/differences.hpp>
