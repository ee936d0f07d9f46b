// Moved to app/commands/show.hpp.
#pragma once

#include <ductus/app/commands/show.hpp>
#include <ductus/optim/train_options.hpp>
