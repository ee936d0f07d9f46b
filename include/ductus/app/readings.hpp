// Moved to recognize/detail/readings.hpp.
#pragma once

#include <ductus/recognize/detail/readings.hpp>
