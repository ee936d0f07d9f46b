// Moved to data/find_lines.hpp.
#pragma once

#include <ductus/data/find_lines.hpp>
#include <ductus/lm/language_model.hpp>
