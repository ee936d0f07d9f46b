// Moved to sys/detail/json.hpp.
#pragma once

#include <ductus/sys/detail/json.hpp>
