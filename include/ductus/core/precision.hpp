// How exactly a network's large matrix products are made.
#pragma once

#include <array>
#include <cstdint>

namespace ductus {

/// Only the factors of products are rounded, and only in layers that allow it. Weights, sums and all else stay
/// fp32.
enum class Precision : std::uint8_t {
  fp32,
  bf16,     ///< the factors keep eight significant bits
  int8,     ///< for reading; a training pass then takes fp32
  fastest,  ///< int8 for reading and int16 for training, each where the CPU has instructions for it
  int16,    ///< whole numbers on a scale for each row or column, which keep about twelve bits
};

/// The value's name, as flags and model files write it.
constexpr const char* name_of(Precision precision) {
  return std::array{"fp32", "bf16", "int8", "fastest", "int16"}[static_cast<std::size_t>(precision)];
}

}  // namespace ductus
