// Moved to app/commands/export.hpp.
#pragma once

#include <ductus/app/commands/export.hpp>
