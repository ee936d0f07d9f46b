// Moved to train/detail/checkpoint.hpp.
#pragma once

#include <ductus/train/detail/checkpoint.hpp>
