// Moved to decode/combine/rover.hpp.
#pragma once

#include <ductus/decode/combine/rover.hpp>
