// Moved to lm/ngram_file.hpp.
#pragma once

#include <ductus/lm/ngram_file.hpp>
