// Moved to train/detail/check_options.hpp.
#pragma once

#include <ductus/train/detail/check_options.hpp>
