// Moved to optim/recipe.hpp.
#pragma once

#include <ductus/front_end/front_end.hpp>
#include <ductus/optim/recipe.hpp>
