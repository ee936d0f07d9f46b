// Moved to app/detail/launch.hpp.
#pragma once

#include <ductus/app/detail/launch.hpp>
