// Moved to sys/detail/mapped_file.hpp.
#pragma once

#include <ductus/sys/detail/mapped_file.hpp>
