// Moved to simd/simd.hpp.
#pragma once

#include <ductus/simd/simd.hpp>
