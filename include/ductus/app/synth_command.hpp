// Moved to app/commands/synth.hpp.
#pragma once

#include <ductus/app/commands/synth.hpp>
#include <ductus/lm/language_model.hpp>
#include <ductus/optim/train_options.hpp>
