// Moved to data/lists/list_rows.hpp.
#pragma once

#include <ductus/data/lists/list_rows.hpp>
