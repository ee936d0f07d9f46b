// Moved to decode/prefix/scorers.hpp.
#pragma once

#include <ductus/decode/prefix/scorers.hpp>
