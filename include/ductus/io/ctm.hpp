// Moved to decode/combine/ctm.hpp.
#pragma once

#include <ductus/decode/combine/ctm.hpp>
