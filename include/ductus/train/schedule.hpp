// Moved to optim/schedule.hpp.
#pragma once

#include <ductus/optim/schedule.hpp>
