// Moved to front_end/detail/fields.hpp.
#pragma once

#include <ductus/front_end/detail/fields.hpp>
