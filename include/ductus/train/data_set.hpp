// Moved to data/detail/data_set.hpp.
#pragma once

#include <ductus/data/detail/data_set.hpp>
