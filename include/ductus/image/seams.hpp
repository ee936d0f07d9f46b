// Moved to page/detail/seams.hpp.
#pragma once

#include <ductus/page/detail/seams.hpp>
