// Moved to train/detail/chart.hpp.
#pragma once

#include <ductus/train/detail/chart.hpp>
