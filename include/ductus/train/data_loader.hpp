// Moved to data/detail/data_loader.hpp.
#pragma once

#include <ductus/data/detail/data_loader.hpp>
#include <ductus/lm/language_model.hpp>
