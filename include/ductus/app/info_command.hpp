// Moved to app/commands/info.hpp.
#pragma once

#include <ductus/app/commands/info.hpp>
#include <ductus/data/find_lines.hpp>
#include <ductus/optim/train_options.hpp>
