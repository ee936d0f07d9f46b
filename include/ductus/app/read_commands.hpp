// Moved to app/commands/read.hpp.
#pragma once

#include <ductus/app/commands/read.hpp>
