// Moved to core/cpu_check.hpp.
#pragma once

#include <ductus/core/cpu_check.hpp>
