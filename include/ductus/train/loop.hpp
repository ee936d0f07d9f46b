// Moved to train/detail/loop.hpp.
#pragma once

#include <ductus/train/detail/loop.hpp>
