// Moved to architectures/architecture.hpp.
#pragma once

#include <ductus/architectures/architecture.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/optim/train_options.hpp>
