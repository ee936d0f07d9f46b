// Moved to app/detail/results.hpp.
#pragma once

#include <ductus/app/detail/results.hpp>
#include <ductus/optim/train_options.hpp>
