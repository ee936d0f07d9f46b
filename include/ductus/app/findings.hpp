// Moved to recognize/detail/findings.hpp.
#pragma once

#include <ductus/recognize/detail/findings.hpp>
