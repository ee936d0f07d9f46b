// Moved to front_end/fit_window.hpp.
#pragma once

#include <ductus/front_end/fit_window.hpp>
