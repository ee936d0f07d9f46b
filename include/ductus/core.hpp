// Layers, models, losses, optimisers and best-path decoding: all that needs no library to link.
#pragma once

#if __cplusplus < 202002L
#error "Ductus needs C++20: compile with -std=c++20."
#else
#include <ductus/backend/cuda_tag.hpp>
#include <ductus/core/version.hpp>
#include <ductus/decode/best_path.hpp>
#include <ductus/layers/activation.hpp>
#include <ductus/layers/attention.hpp>
#include <ductus/layers/batch_norm.hpp>
#include <ductus/layers/collapse.hpp>
#include <ductus/layers/convolution.hpp>
#include <ductus/layers/depthwise.hpp>
#include <ductus/layers/dropout.hpp>
#include <ductus/layers/gelu.hpp>
#include <ductus/layers/gru.hpp>
#include <ductus/layers/layer_norm.hpp>
#include <ductus/layers/lstm.hpp>
#include <ductus/layers/mdlstm.hpp>
#include <ductus/layers/mixtures.hpp>
#include <ductus/layers/pooling.hpp>
#include <ductus/layers/splice.hpp>
#include <ductus/layers/tile.hpp>
#include <ductus/loss/framewise.hpp>
#include <ductus/net/model.hpp>
#include <ductus/optim/optimizer.hpp>
#include <ductus/optim/schedule.hpp>
#include <ductus/text/alphabet.hpp>
#endif
