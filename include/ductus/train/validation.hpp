// Moved to train/detail/validation.hpp.
#pragma once

#include <ductus/train/detail/validation.hpp>
