// Moved to decode/detail/logical_order.hpp.
#pragma once

#include <ductus/decode/detail/logical_order.hpp>
