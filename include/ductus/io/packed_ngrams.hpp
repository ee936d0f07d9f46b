// Moved to lm/detail/packed_ngrams.hpp.
#pragma once

#include <ductus/lm/detail/packed_ngrams.hpp>
