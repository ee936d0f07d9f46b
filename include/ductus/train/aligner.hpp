// Moved to train/detail/aligner.hpp.
#pragma once

#include <ductus/train/detail/aligner.hpp>
