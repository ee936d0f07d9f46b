// Moved to page/detail/ridges.hpp.
#pragma once

#include <ductus/page/detail/ridges.hpp>
