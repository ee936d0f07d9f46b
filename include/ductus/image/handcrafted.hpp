// Moved to front_end/detail/handcrafted.hpp.
#pragma once

#include <ductus/front_end/detail/handcrafted.hpp>
