// Moved to page/detail/line_shape.hpp.
#pragma once

#include <ductus/page/detail/line_shape.hpp>
