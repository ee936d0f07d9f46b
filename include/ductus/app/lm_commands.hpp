// Moved to app/commands/lm.hpp.
#pragma once

#include <ductus/app/commands/lm.hpp>
#include <ductus/optim/train_options.hpp>
