// Moved to data/detail/epoch_order.hpp.
#pragma once

#include <ductus/data/detail/epoch_order.hpp>
