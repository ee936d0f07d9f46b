// Moved to image/detail/orientation.hpp.
#pragma once

#include <ductus/image/detail/orientation.hpp>
