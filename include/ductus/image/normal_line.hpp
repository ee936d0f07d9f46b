// Moved to front_end/normal_line.hpp.
#pragma once

#include <ductus/front_end/normal_line.hpp>
