// Moved to lm/detail/gram_trie.hpp.
#pragma once

#include <ductus/lm/detail/gram_trie.hpp>
