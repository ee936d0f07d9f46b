// Moved to app/commands/decode.hpp.
#pragma once

#include <ductus/app/commands/decode.hpp>
#include <ductus/data/find_lines.hpp>
#include <ductus/front_end/framer.hpp>
#include <ductus/optim/train_options.hpp>
