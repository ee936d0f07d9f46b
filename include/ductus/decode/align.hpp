// Moved to decode/align/align.hpp.
#pragma once

#include <ductus/decode/align/align.hpp>
