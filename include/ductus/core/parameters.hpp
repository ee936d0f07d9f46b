// The table of a network's parameters, which all live in one flat vector.
#pragma once

#include <algorithm>
#include <array>
#include <ductus/core/random.hpp>
#include <functional>
#include <string>
#include <vector>

namespace ductus {

/// A layer's handle on one of its parameters.
struct Parameter {
  Index index = -1;
  explicit operator bool() const { return index >= 0; }
};

/// How training treats a parameter.
enum class Role : std::uint8_t {
  weight,     ///< learned, with weight decay
  readout,    ///< the same, but its columns are classes or channels that an optimiser must keep apart
  bias,       ///< learned, without weight decay
  statistic,  ///< written by its layer's forward pass
};

/// Gives the first value of a parameter's element.
using Initializer = std::function<float(Random&, Index element)>;

/// Starts every value of a parameter at `value`.
inline Initializer init_constant(float value) {
  return [value](Random&, Index) { return value; };
}

/// Uniform values that scale the standard deviation of `inputs` independent inputs by `gain`.
inline Initializer init_scaled(Index inputs, float gain = 1) {
  const float limit = gain * std::sqrt(3 / static_cast<float>(inputs));
  return [limit](Random& random, Index) { return random.within(limit); };
}

/// One parameter of a network, and its place in the flat vector of weights.
struct ParameterInfo {
  std::string name;  ///< "LAYER.NAME", as in the model file
  Index rows = 1;
  Index columns = 1;
  Role role = Role::weight;
  Initializer initializer;
  Index offset = 0;  ///< in the flat vector
  Index layer = 0;

  /// The number of its values.
  Index size() const { return rows * columns; }
};

/// The flat vector holds the parameters role by role, so that an optimiser needs one kernel a role.
/// Each parameter is padded with zeros to whole blocks.
class ParameterTable {
 public:
  static constexpr Index block = 64;

  /// Adds a parameter. The others' offsets may change, since they are grouped by role.
  Parameter add(ParameterInfo info) {
    entries_.push_back(std::move(info));
    Index offset = 0;
    for (const Role role : {Role::weight, Role::readout, Role::bias, Role::statistic}) {
      for (ParameterInfo& entry : entries_) {
        if (entry.role != role) continue;
        entry.offset = offset;
        offset += detail::round_up(entry.size(), block);
      }
      ends_[static_cast<std::size_t>(role)] = offset;
    }
    return {std::ssize(entries_) - 1};
  }

  /// What was added as `parameter`.
  const ParameterInfo& operator[](Parameter parameter) const { return entries_[parameter.index]; }
  /// Whether one has that full name.
  bool has(std::string_view name) const { return std::ranges::count(entries_, name, &ParameterInfo::name) > 0; }
  /// All parameters, in the order in which they were added.
  const std::vector<ParameterInfo>& entries() const { return entries_; }

  /// Where the parameters of `role` end in the flat vector.
  Index end_of(Role role) const { return ends_[static_cast<std::size_t>(role)]; }
  /// The length of the flat vector.
  Index size() const { return ends_.back(); }

  /// The flat vector of first weights. The same seed gives the same ones.
  std::vector<float> initial_values(std::uint64_t seed) const {
    std::vector<float> values(size());
    Random random = detail::stream(seed, detail::Stream::weights);
    for (const ParameterInfo& entry : entries_) {
      for (Index i = 0; i < entry.size(); ++i) values[entry.offset + i] = entry.initializer(random, i);
    }
    return values;
  }

 private:
  std::vector<ParameterInfo> entries_;
  std::array<Index, 4> ends_{};
};

}  // namespace ductus
