// Moved to train/detail/spliced_lines.hpp.
#pragma once

#include <ductus/train/detail/spliced_lines.hpp>
