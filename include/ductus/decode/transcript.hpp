// Moved to decode/align/transcript.hpp.
#pragma once

#include <ductus/decode/align/transcript.hpp>
