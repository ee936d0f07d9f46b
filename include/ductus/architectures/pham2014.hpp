// Pham, Bluche, Kermorvant and Louradour 2014: "Dropout improves recurrent neural networks for handwriting
// recognition".
//
// The code of its sections:
//
//   II        kernels/mdlstm_cell.hpp, layers/tile.hpp, kernels/ctc.hpp
//   III       dropout/placements.hpp, kernels/mask.hpp
//   IV A, B   architectures/paper_recipe.hpp, decode/lexicon.hpp
//   IV C      decode/search.hpp, decode/wfst/graph_search.hpp
//   IV D      recognize/describe_model.hpp, train/detail/curves.hpp
//
// Where it leaves a detail open: the cell has no peepholes, and its state is cut off at ±10⁶ so that it cannot
// overflow; a window at the border is filled with zeros; and the top is one dense layer on all four directions,
// which is the sum of one for each.
#pragma once

#include <ductus/architectures/paper_recipe.hpp>
#include <ductus/layers/activation.hpp>
#include <ductus/layers/collapse.hpp>
#include <ductus/layers/mdlstm.hpp>
#include <ductus/layers/tile.hpp>

namespace ductus {
namespace detail {

/// A layer with dropout has twice the cells, so that as many are active.
template <int Cells, bool Drops>
using PhamLayer = std::conditional_t<Drops, Mdlstm<2 * Cells, After>, Mdlstm<Cells>>;

}  // namespace detail

// clang-format off
/// With dropout after the top `Dropped` MDLSTM layers. It reads words and lines of any height, at 300 dpi.
template <int Dropped = 0>
struct Pham2014 : Chain<Tile<Window<2, 2>>,
                        detail::PhamLayer<2, (Dropped >= 3)>, Subsample<6, Window<2, 4>>, Tanh,
                        detail::PhamLayer<10, (Dropped >= 2)>, Subsample<20, Window<2, 4>>, Tanh,
                        detail::PhamLayer<50, (Dropped >= 1)>, Classes, CollapseHeight> {
  // clang-format on
  static Recipe recipe() {
    return {.front_end = {.deslant = false, .steps = Steps{.scaling = Scaling::resolution, .dpi = 300}},
            .schedule = {.rate = 0.006F},
            .batch_pixels = 800'000,
            .augment = 0.7F,
            .dropout = {{"", 0.1F}}};
  }
  static Recipe paper_recipe() { return online_sgd(recipe(), 1e-3F, 0.01F); }
};

// clang-format off
/// The same with any numbers of cells. Each MDLSTM layer can have dropout after it, and the recipe's `placement`
/// chooses which do: at first none.
template <int Lowest, int Middle, int Top>
struct Pham2014Sized : Chain<Tile<Window<2, 2>>,
                             Mdlstm<Lowest, After>, Subsample<6, Window<2, 4>>, Tanh,
                             Mdlstm<Middle, After>, Subsample<20, Window<2, 4>>, Tanh,
                             Mdlstm<Top, After>, Classes, CollapseHeight> {
  // clang-format on
  static Recipe recipe() {
    Recipe undropped = Pham2014<>::recipe();
    undropped.placement = "none";
    return undropped;
  }
  static Recipe paper_recipe() { return online_sgd(recipe(), 1e-3F, 0.01F); }
};

}  // namespace ductus
