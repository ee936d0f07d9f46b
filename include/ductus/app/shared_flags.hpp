// Moved to app/detail/shared_flags.hpp.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/optim/train_options.hpp>
