// Moved to simd/dot.hpp.
#pragma once

#include <ductus/simd/dot.hpp>
