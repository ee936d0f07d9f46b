// Moved to data/line_source.hpp.
#pragma once

#include <ductus/data/line_source.hpp>
