// Moved to net/detail/engine.hpp.
#pragma once

#include <ductus/net/detail/engine.hpp>
