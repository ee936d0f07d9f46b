// Moved to model/bundled.hpp.
#pragma once

#include <ductus/model/bundled.hpp>
