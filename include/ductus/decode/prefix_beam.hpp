// Moved to decode/prefix/beam.hpp.
#pragma once

#include <ductus/decode/prefix/beam.hpp>
