// Moved to sys/detail/gzip.hpp.
#pragma once

#include <ductus/sys/detail/gzip.hpp>
