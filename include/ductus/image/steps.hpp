// Moved to front_end/detail/steps.hpp.
#pragma once

#include <ductus/front_end/detail/steps.hpp>
