// Moved to app/commands/align.hpp.
#pragma once

#include <ductus/app/commands/align.hpp>
