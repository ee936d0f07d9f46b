// Moved to page/detail/cut_line.hpp.
#pragma once

#include <ductus/page/detail/cut_line.hpp>
