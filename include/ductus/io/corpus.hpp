// Moved to data/corpus.hpp.
#pragma once

#include <ductus/data/corpus.hpp>
#include <ductus/lm/language_model.hpp>
