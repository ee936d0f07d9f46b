// Moved to simd/lanes.hpp.
#pragma once

#include <ductus/simd/lanes.hpp>
