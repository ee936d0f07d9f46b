// Moved to train/detail/run.hpp.
#pragma once

#include <ductus/train/detail/run.hpp>
