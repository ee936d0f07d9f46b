// Moved to front_end/augment.hpp.
#pragma once

#include <ductus/front_end/augment.hpp>
