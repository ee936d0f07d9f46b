// Moved to app/commands/train.hpp.
#pragma once

#include <ductus/app/commands/train.hpp>
