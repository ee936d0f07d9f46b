// Moved to image/detail/contrast.hpp.
#pragma once

#include <ductus/image/detail/contrast.hpp>
