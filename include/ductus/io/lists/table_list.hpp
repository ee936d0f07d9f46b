// Moved to data/lists/table_list.hpp.
#pragma once

#include <ductus/data/lists/table_list.hpp>
