// Moved to sys/detail/limits.hpp.
#pragma once

#include <ductus/sys/detail/limits.hpp>
