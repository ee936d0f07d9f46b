// Moved to front_end/front_end.hpp.
#pragma once

#include <ductus/front_end/front_end.hpp>
