// The networks that the `ductus` tool and `Recognizer::load` know.
#pragma once

#include <ductus/architectures/architecture.hpp>
#include <ductus/architectures/bluche2015.hpp>
#include <ductus/architectures/default.hpp>
#include <ductus/architectures/limsi2014_hmm.hpp>
#include <ductus/architectures/liu2015.hpp>
#include <ductus/architectures/pham2014.hpp>

namespace ductus {

/// Model files name their network by its type, so a released type stays in this list for good.
template <Backend B = Cpu>
std::vector<Architecture> stock_architectures() {
  return {Architecture::of<DefaultNet, B>("default"),
          Architecture::of<LargeNet, B>("large"),
          Architecture::of<Pham2014<>, B>("pham2014"),
          Architecture::of<Pham2014<1>, B>("pham2014-dropout1"),
          Architecture::of<Pham2014<2>, B>("pham2014-dropout2"),
          Architecture::of<Pham2014<3>, B>("pham2014-dropout3"),
          Architecture::of<Bluche2015<>, B>("bluche2015"),
          Architecture::of<Bluche2015<Features::pixels>, B>("bluche2015-pixels"),
          Architecture::of<Bluche2015<Features::handcrafted, 100>, B>("bluche2015-small"),
          Architecture::of<Liu2015, B>("liu2015"),
          Architecture::of<Limsi2014<>, B>("limsi2014"),
          Architecture::of<Limsi2014<Features::pixels>, B>("limsi2014-pixels"),
          Architecture::of<Limsi2014Gmm<>, B>("limsi2014-gmm"),
          Architecture::of<Limsi2014Dnn<>, B>("limsi2014-dnn"),
          Architecture::of<Limsi2014PixelDnn<>, B>("limsi2014-dnn-pixels")};
}

namespace detail {

/// That of `Net`, or for `void` the stock ones.
template <class Net, Backend B>
std::vector<Architecture> architectures_of() {
  if constexpr (std::is_void_v<Net>) {
    return stock_architectures<B>();
  } else {
    return {Architecture::of<Net, B>()};
  }
}

}  // namespace detail
}  // namespace ductus
