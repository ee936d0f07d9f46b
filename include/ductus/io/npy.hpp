// Moved to decode/npy.hpp.
#pragma once

#include <ductus/decode/npy.hpp>
