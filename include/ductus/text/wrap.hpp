// Moved to text/detail/wrap.hpp.
#pragma once

#include <ductus/text/detail/wrap.hpp>
