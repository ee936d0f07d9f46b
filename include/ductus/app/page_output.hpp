// Moved to recognize/detail/page_writer.hpp.
#pragma once

#include <ductus/architectures/architecture.hpp>
#include <ductus/decode/prefix/exact.hpp>
#include <ductus/front_end/framer.hpp>
#include <ductus/lm/ngram_file.hpp>
#include <ductus/model/language_setup.hpp>
#include <ductus/optim/train_options.hpp>
#include <ductus/recognize/detail/page_writer.hpp>
