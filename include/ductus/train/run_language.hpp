// Moved to train/detail/run_language.hpp.
#pragma once

#include <ductus/train/detail/run_language.hpp>
