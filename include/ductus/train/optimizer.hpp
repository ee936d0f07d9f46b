// Moved to optim/optimizer.hpp.
#pragma once

#include <ductus/optim/optimizer.hpp>
