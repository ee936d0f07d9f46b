// What the target ductus::precompiled holds of the CPU's engine and layers, so that a trainer need not compile it.
//
// The compiler still instantiates what it might inline, so each function here is marked `noinline`.
#pragma once

#include <ductus/layers/attention.hpp>
#include <ductus/layers/batch_norm.hpp>
#include <ductus/layers/convolution.hpp>
#include <ductus/layers/gru.hpp>
#include <ductus/layers/lstm.hpp>
#include <ductus/layers/mdlstm.hpp>
#include <ductus/net/detail/engine.hpp>
#include <ductus/optim/optimizer.hpp>

namespace ductus {

#define DUCTUS_INSTANTIATE_LAYER(Layer)                                  \
  DUCTUS_INSTANTIATE void detail::Layer::forward<Cpu>(Pass<Cpu>&) const; \
  DUCTUS_INSTANTIATE void detail::Layer::backward<Cpu>(Pass<Cpu>&) const

// The target's own unit defines it as `template`.
#ifndef DUCTUS_INSTANTIATE
#define DUCTUS_INSTANTIATE extern template
#endif

DUCTUS_INSTANTIATE class detail::ReadingEngine<Cpu>;
DUCTUS_INSTANTIATE class detail::Engine<Cpu>;
DUCTUS_INSTANTIATE void CtcLoss::prepare<Cpu>(LossPass<Cpu>&);
DUCTUS_INSTANTIATE void CtcLoss::evaluate<Cpu>(LossPass<Cpu>&) const;
DUCTUS_INSTANTIATE class Optimizer<Cpu>;
DUCTUS_INSTANTIATE_LAYER(Affine);
DUCTUS_INSTANTIATE_LAYER(AttentionLayer);
DUCTUS_INSTANTIATE_LAYER(Convolution);
DUCTUS_INSTANTIATE_LAYER(GruLayer);
DUCTUS_INSTANTIATE_LAYER(LstmLayer);
DUCTUS_INSTANTIATE_LAYER(MdlstmLayer);
DUCTUS_INSTANTIATE void BatchNorm::forward<Cpu>(Pass<Cpu>&) const;
DUCTUS_INSTANTIATE void BatchNorm::backward<Cpu>(Pass<Cpu>&) const;
DUCTUS_INSTANTIATE const detail::TileTable& detail::tiles_of<detail::Fp32Tiles>();
DUCTUS_INSTANTIATE const detail::TileTable& detail::tiles_of<detail::Bf16Tiles<>>();
DUCTUS_INSTANTIATE const detail::TileTable& detail::tiles_of<detail::Int16Tiles<>>();
DUCTUS_INSTANTIATE const detail::TileTable& detail::tiles_of<detail::Int8Tiles<>>();

#undef DUCTUS_INSTANTIATE_LAYER

}  // namespace ductus
