// Moved to optim/train_options.hpp.
#pragma once

#include <ductus/front_end/front_end.hpp>
#include <ductus/optim/train_options.hpp>
