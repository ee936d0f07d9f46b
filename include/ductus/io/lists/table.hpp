// Moved to data/lists/table.hpp.
#pragma once

#include <ductus/data/lists/table.hpp>
#include <ductus/text/unicode.hpp>
