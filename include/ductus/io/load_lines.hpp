// Moved to data/load_lines.hpp.
#pragma once

#include <ductus/data/load_lines.hpp>
#include <ductus/lm/language_model.hpp>
