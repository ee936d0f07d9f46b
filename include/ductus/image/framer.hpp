// Moved to front_end/framer.hpp.
#pragma once

#include <ductus/front_end/framer.hpp>
