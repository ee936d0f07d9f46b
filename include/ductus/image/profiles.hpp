// Moved to front_end/detail/profiles.hpp.
#pragma once

#include <ductus/front_end/detail/profiles.hpp>
