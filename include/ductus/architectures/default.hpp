// The default network: convolutions down to one frame for six columns, then two BLSTM layers.
#pragma once

#include <ductus/layers/activation.hpp>
#include <ductus/layers/batch_norm.hpp>
#include <ductus/layers/collapse.hpp>
#include <ductus/layers/convolution.hpp>
#include <ductus/layers/lstm.hpp>
#include <ductus/layers/pooling.hpp>
#include <ductus/train/options.hpp>

namespace ductus {

// clang-format off
/// Pooling comes before normalisation, which then has fewer values to pass over.
struct DefaultNet : Chain<Conv<16, Window<5, 4>, Stride<3, 2>, NoBias>, BatchNorm, Relu,
                          Conv<32, NoBias>, MaxPool<Window<2, 2>>, BatchNorm, Relu,
                          Conv<64, NoBias>, BatchNorm, Relu,
                          Conv<64, NoBias>, MaxPool<Window<1, 2>>, BatchNorm, Relu,
                          Conv<128, NoBias>, BatchNorm, Relu,
                          StackHeight, Dense<192>, BatchNorm, Relu,
                          Blstm<128, Before>, Blstm<128, Before, After>, Classes> {
  static Recipe recipe() { return {.dropout = {{"", 0.2F}}, .adapting_dropout = 0.5F}; }
};
// clang-format on

}  // namespace ductus
