// Moved to app/detail/progress.hpp.
#pragma once

#include <ductus/app/detail/progress.hpp>
#include <ductus/data/corpus.hpp>
#include <ductus/front_end/augment.hpp>
#include <ductus/front_end/framer.hpp>
#include <ductus/hmm/gmm.hpp>
#include <ductus/hmm/rbm.hpp>
#include <ductus/lm/build.hpp>
