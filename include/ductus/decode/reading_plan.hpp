// Moved to decode/detail/reading_plan.hpp.
#pragma once

#include <ductus/decode/detail/reading_plan.hpp>
