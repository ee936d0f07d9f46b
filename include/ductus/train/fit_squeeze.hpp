// Moved to data/detail/fit_squeeze.hpp.
#pragma once

#include <ductus/data/detail/fit_squeeze.hpp>
#include <ductus/lm/language_model.hpp>
