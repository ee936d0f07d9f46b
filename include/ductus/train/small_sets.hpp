// Moved to train/detail/small_sets.hpp.
#pragma once

#include <ductus/train/detail/small_sets.hpp>
