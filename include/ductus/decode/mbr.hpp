// Moved to decode/combine/mbr.hpp.
#pragma once

#include <ductus/decode/combine/mbr.hpp>
