// Moved to app/detail/search_flags.hpp.
#pragma once

#include <ductus/app/detail/search_flags.hpp>
#include <ductus/front_end/framer.hpp>
#include <ductus/optim/train_options.hpp>
