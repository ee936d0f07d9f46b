// Moved to train/detail/adapting.hpp.
#pragma once

#include <ductus/train/detail/adapting.hpp>
