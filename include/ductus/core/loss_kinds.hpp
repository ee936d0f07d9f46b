// What a loss wants of a batch and makes of a network's output. loss/loss.hpp has the concept.
#pragma once

#include <cstdint>
#include <string>

namespace ductus {

/// What a loss wants of each line of a batch.
enum class LossTarget : std::uint8_t {
  text,     ///< labels, of any number
  classes,  ///< a label for each frame or pixel of the output; a negative one is left out
  values,   ///< `Batch::add_targets`, with a value for each pixel and channel of the output
};

/// What `Network::predict` makes of the last layer's output.
enum class Normalisation : std::uint8_t {
  softmax,  ///< the logarithm of a softmax over the classes
  sigmoid,  ///< the logarithm of each class's own logistic function
  none,
};

namespace detail {

/// A loss as data.
struct LossSpec {
  std::string name = "CtcLoss";
  LossTarget target = LossTarget::text;
  Normalisation normalisation = Normalisation::softmax;
};

}  // namespace detail

}  // namespace ductus
