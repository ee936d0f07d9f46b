// Moved to front_end/detail/centre_line.hpp.
#pragma once

#include <ductus/front_end/detail/centre_line.hpp>
