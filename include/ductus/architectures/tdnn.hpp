// A time-delay network for HMMs (Waibel et al. 1989), with the narrow layers before each splice of Povey et al.
// 2018.
//
// It has no recurrence, like LIMSI's DNNs, but its layers share their weights along the line. So it sees 26 frames
// to each side, which is most of a word, with half the weights of a DNN that sees 12.
#pragma once

#include <ductus/architectures/limsi2014_hmm.hpp>
#include <ductus/layers/dropout.hpp>
#include <ductus/layers/layer_norm.hpp>
#include <ductus/net/branches.hpp>

namespace ductus {
namespace detail {

template <int Units>
using TdnnBlock = Residual<LayerNorm, Dense<Units / 3>, Splice<4>, Dense<Units>, Relu, Dropout>;

template <int Units>
using TwoTdnnBlocks = Chain<TdnnBlock<Units>, TdnnBlock<Units>>;

}  // namespace detail

/// The best of our hybrids. It reads LIMSI's handcrafted features.
template <int Units = 192>
struct Tdnn : Chain<Splice<2>, Dense<Units>, Relu, detail::TwoTdnnBlocks<Units>, detail::TwoTdnnBlocks<Units>,
                    detail::TwoTdnnBlocks<Units>, LayerNorm, Classes> {
  static Recipe recipe() {
    Recipe regularised = ReluDnn<>::recipe();
    regularised.augment = 1;
    regularised.dropout = {{"", 0.1F}};
    return regularised;
  }
};

}  // namespace ductus
