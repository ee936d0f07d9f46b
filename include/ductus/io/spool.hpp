// Moved to sys/detail/spool.hpp.
#pragma once

#include <ductus/sys/detail/spool.hpp>
