// Moved to app/detail/command.hpp.
#pragma once

#include <ductus/app/detail/command.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/optim/train_options.hpp>
