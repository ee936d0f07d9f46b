// Moved to sys/detail/file.hpp.
#pragma once

#include <ductus/sys/detail/file.hpp>
