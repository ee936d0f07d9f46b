// Moved to simd/tile.hpp.
#pragma once

#include <ductus/simd/tile.hpp>
