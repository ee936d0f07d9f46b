// Moved to decode/prefix/exact.hpp.
#pragma once

#include <ductus/decode/prefix/exact.hpp>
