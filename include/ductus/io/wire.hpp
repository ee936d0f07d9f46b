// Moved to sys/detail/wire.hpp.
#pragma once

#include <ductus/sys/detail/wire.hpp>
