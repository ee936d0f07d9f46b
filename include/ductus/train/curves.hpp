// Moved to train/detail/curves.hpp.
#pragma once

#include <ductus/train/detail/curves.hpp>
