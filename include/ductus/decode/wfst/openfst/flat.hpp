// A transducer in flat tables, and its minimisation, for the unit that is compiled with OpenFst. OpenFst's own
// minimiser holds the graph forwards and backwards, with a heap block for each state, which a large HLG cannot
// afford.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <deque>
#include <utility>
#include <vector>

namespace ductus::detail {

struct FlatFst {
  struct Arc {  ///< as OpenFst stores it
    std::int32_t input;
    std::int32_t output;
    float cost;
    std::int32_t next;
  };

  std::int32_t start = 0;
  std::vector<float> final_costs;
  std::vector<std::size_t> first_arcs{0};  ///< one for each state, and the end
  std::deque<Arc> arcs;                    ///< which grows without a second copy

  std::int32_t state_count() const { return static_cast<std::int32_t>(final_costs.size()); }
};

/// Moore's refinement, with each arc's labels and cost as one symbol. No cost moves, since pushing them fails on
/// the negative cycles that back-off weights can make. Each state's arcs must be sorted by their labels.
class Minimiser {
 public:
  explicit Minimiser(FlatFst& fst) : fst_(fst), class_(fst.state_count()), members_(fst.state_count()) {
    for (std::int32_t state = 0; state < fst.state_count(); ++state) members_[state].second = state;
  }

  void run() {
    std::vector<Range> open{{0, fst_.state_count()}}, next;
    for (bool changed = !members_.empty(); changed; open.swap(next), ++round_) {
      changed = false;
      next.clear();
      for (const Range& range : open) {
        if (is_uniform(range)) {
          next.push_back(range);  // a later split among its successors may yet part it
        } else {
          split(range, next);
          changed = true;
        }
      }
    }
    merge();
  }

 private:
  /// A class of two or more states, in `members_`. Its number is its first place there.
  using Range = std::pair<std::int32_t, std::int32_t>;

  bool are_alike(std::int32_t a, std::int32_t b) const {
    const auto at = [&](std::int32_t state) { return fst_.arcs.begin() + std::ptrdiff_t(fst_.first_arcs[state]); };
    return fst_.final_costs[a] == fst_.final_costs[b] &&
           std::equal(at(a), at(a + 1), at(b), at(b + 1), [&](const FlatFst::Arc& x, const FlatFst::Arc& y) {
             return x.input == y.input && x.output == y.output && x.cost == y.cost &&
                    class_[x.next] == class_[y.next];
           });
  }

  bool is_uniform(Range range) const {
    for (std::int32_t i = range.first + 1; i < range.second; ++i) {
      if (!are_alike(members_[range.first].second, members_[i].second)) return false;
    }
    return true;
  }

  /// Equal for states that are alike. Others that collide are parted in a later round, which has another seed.
  std::uint32_t hash_of(std::int32_t state) const {
    std::uint64_t hash = round_;
    const auto add = [&](std::uint32_t value) {
      hash = (hash + value + 1) * 0x9E3779B97F4A7C15U;
      hash ^= hash >> 29U;
    };
    const auto add_cost = [&](float cost) {
      std::uint32_t bits = 0;
      if (cost != 0) std::memcpy(&bits, &cost, sizeof bits);  // -0 equals 0
      add(bits);
    };
    add_cost(fst_.final_costs[state]);
    for (std::size_t i = fst_.first_arcs[state]; i < fst_.first_arcs[state + 1]; ++i) {
      const FlatFst::Arc& arc = fst_.arcs[i];
      add(arc.input);
      add(arc.output);
      add_cost(arc.cost);
      add(class_[arc.next]);
    }
    return static_cast<std::uint32_t>(hash);
  }

  void split(Range range, std::vector<Range>& parts) {
    for (std::int32_t i = range.first; i < range.second; ++i) members_[i].first = hash_of(members_[i].second);
    std::sort(members_.begin() + range.first, members_.begin() + range.second);
    for (std::int32_t first = range.first, end = first; first < range.second; first = end) {
      while (end < range.second && members_[end].first == members_[first].first)
        class_[members_[end++].second] = first;
      if (end - first > 1) parts.emplace_back(first, end);
    }
  }

  /// Keeps the first state of each class, in place.
  void merge() {
    members_ = decltype(members_)();
    std::vector<std::int32_t> numbers(class_.size(), -1);
    std::int32_t kept = 0;
    std::size_t arcs = 0;
    for (std::int32_t state = 0; state < fst_.state_count(); ++state) {
      if (numbers[class_[state]] >= 0) continue;
      const std::size_t first = fst_.first_arcs[state];
      const std::size_t end = fst_.first_arcs[state + 1];
      fst_.final_costs[kept] = fst_.final_costs[state];
      fst_.first_arcs[kept] = arcs;
      numbers[class_[state]] = kept++;
      for (std::size_t i = first; i < end; ++i) fst_.arcs[arcs++] = fst_.arcs[i];
    }
    fst_.final_costs.resize(kept);
    fst_.first_arcs.resize(kept);
    fst_.first_arcs.push_back(arcs);
    fst_.arcs.resize(arcs);
    for (FlatFst::Arc& arc : fst_.arcs) arc.next = numbers[class_[arc.next]];
    if (kept > 0) fst_.start = numbers[class_[fst_.start]];
  }

  FlatFst& fst_;
  std::vector<std::int32_t> class_;
  std::vector<std::pair<std::uint32_t, std::int32_t>> members_;  ///< a hash and a state, by class
  std::uint64_t round_ = 0;
};

}  // namespace ductus::detail
