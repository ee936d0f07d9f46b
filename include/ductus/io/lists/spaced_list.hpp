// Moved to data/lists/spaced_list.hpp.
#pragma once

#include <ductus/data/lists/spaced_list.hpp>
