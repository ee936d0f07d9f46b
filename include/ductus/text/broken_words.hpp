// Moved to text/detail/broken_words.hpp.
#pragma once

#include <ductus/text/detail/broken_words.hpp>
