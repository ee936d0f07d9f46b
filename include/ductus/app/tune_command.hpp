// Moved to app/commands/tune.hpp.
#pragma once

#include <ductus/app/commands/tune.hpp>
