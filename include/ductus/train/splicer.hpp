// Moved to data/detail/splicer.hpp.
#pragma once

#include <ductus/data/detail/splicer.hpp>
