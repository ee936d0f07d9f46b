// The networks that the `ductus` tool and `Recognizer::load` know.
#pragma once

#include <ductus/architectures/default.hpp>
#include <ductus/train/architecture.hpp>

namespace ductus {

/// Model files name their network by its type, so a released type stays in this list for good.
template <Backend B = Cpu>
std::vector<Architecture> stock_architectures() {
  return {Architecture::of<DefaultNet, B>("default")};
}

}  // namespace ductus
