// Sequence training by sMBR as a `Loss`. hmm/smbr.hpp has the equations.
#pragma once

#include <ductus/decode/wfst/graph_search.hpp>
#include <ductus/loss/framewise.hpp>

namespace ductus {

/// The expected number of frames with a wrong state, over a lattice that is searched afresh for each line. A line's
/// labels are its true states.
struct SmbrLoss {
  static constexpr LossTarget target = LossTarget::classes;

  std::shared_ptr<const GraphSearch> search;  ///< for the network's HMMs
  SearchOptions options{};
  std::vector<int> groups{};  ///< as `expected_state_errors` takes them
  float smoothing = 0;  ///< the weight of the cross-entropy's gradient, which holds the states that lattices lack

  static std::string name() { return "SmbrLoss"; }

  /// The line's expected errors, without the cross-entropy. NaN if the search finds no path.
  double operator()(const LineOutput& line) const {
    if (!search) detail::fail("an SmbrLoss needs a search");
    if (smoothing > 0) FramewiseLoss()(line, smoothing);
    try {
      return expected_state_errors(search->state_lattice(line.log_p, options), line.log_p, options.optical_scale,
                                   line.labels, line.gradient, groups);
    } catch (const SearchFailure&) {
      return NAN;
    }
  }
};

}  // namespace ductus
