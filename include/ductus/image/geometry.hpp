// Moved to image/detail/geometry.hpp.
#pragma once

#include <ductus/image/detail/geometry.hpp>
