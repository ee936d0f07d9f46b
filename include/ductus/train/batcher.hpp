// Moved to data/detail/batcher.hpp.
#pragma once

#include <ductus/data/detail/batcher.hpp>
