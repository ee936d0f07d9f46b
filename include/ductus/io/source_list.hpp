// Moved to data/detail/source_list.hpp.
#pragma once

#include <ductus/data/detail/source_list.hpp>
