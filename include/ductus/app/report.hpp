// Moved to recognize/detail/report.hpp.
#pragma once

#include <ductus/recognize/detail/report.hpp>
