// Moved to app/detail/manual.hpp.
#pragma once

#include <ductus/app/detail/manual.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/optim/train_options.hpp>
