// Moved to app/commands/combine.hpp.
#pragma once

#include <ductus/app/commands/combine.hpp>
#include <ductus/decode/prefix/exact.hpp>
#include <ductus/front_end/framer.hpp>
#include <ductus/lm/ngram_file.hpp>
#include <ductus/model/language_setup.hpp>
#include <ductus/optim/train_options.hpp>
