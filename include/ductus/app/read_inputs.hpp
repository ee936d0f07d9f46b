// Moved to app/detail/reading_flags.hpp.
#pragma once

#include <ductus/app/detail/reading_flags.hpp>
