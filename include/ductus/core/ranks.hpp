// `Ranks`: the processes that share one job. train/mpi.hpp makes them of MPI's; by itself, the class is one alone.
#pragma once

#include <algorithm>
#include <cstring>
#include <ductus/core/shape.hpp>
#include <memory>
#include <numeric>
#include <span>
#include <vector>

namespace ductus {

/// Every rank must make the calls that exchange something, and in the same order.
class Ranks {
 public:
  virtual ~Ranks() = default;

  /// Its number, from 0.
  virtual Index rank() const { return 0; }
  /// How many there are.
  virtual Index size() const { return 1; }
  /// Its place among the ranks on its own machine, which chooses its GPU.
  virtual Index local_rank() const { return rank(); }
  /// The threads that this rank should use unless the user says; 0 for all available CPUs.
  virtual int threads() const { return 0; }
  /// Replaces each value by its sum over the ranks.
  virtual void add_up(std::span<float> /*values*/) {}
  /// Every rank's `bytes`, in the ranks' order.
  virtual std::vector<std::string> exchange(const std::string& bytes) { return {bytes}; }
  /// Ends all ranks after a failure of this one, for which they would otherwise wait. One alone just returns.
  virtual void abort(int /*status*/) {}

  /// The first rank speaks to the user, writes the files, and decides whatever depends on a clock.
  bool leads() const { return rank() == 0; }

  /// The first rank's `value`, on every rank.
  template <class T>
  T broadcast(T value) {
    return size() == 1 ? value : all_gather(value).front();
  }

  /// The sum of every rank's `value`, added in the ranks' order, on every rank.
  template <class T>
  T all_reduce(T value) {
    if (size() == 1) return value;
    const std::vector<T> values = all_gather(value);
    return std::accumulate(values.begin() + 1, values.end(), values.front());
  }

  /// Whether `value` is true on any rank.
  bool any(bool value) { return all_reduce(value ? 1 : 0) > 0; }

  /// An earlier name of `broadcast`.
  template <class T>
  T first(T value) {
    return broadcast(value);
  }

  /// An earlier name of `all_reduce`.
  template <class T>
  T total(T value) {
    return all_reduce(value);
  }

  /// Fails on all ranks, with `what` in the message, unless all have the same `text`.
  void check_same(const std::string& text, const char* what) {
    const std::vector<std::string> texts = exchange(text);
    const auto other = std::ranges::find_if(texts, [&](const std::string& own) { return own != texts[0]; });
    if (other == texts.end()) return;
    detail::fail("rank ", other - texts.begin(), " and rank 0 differ in ", what,
                 "; all ranks must see the same files, and a pipe reaches only one");
  }

 private:
  template <class T>
  std::vector<T> all_gather(const T& value) {
    static_assert(std::is_trivially_copyable_v<T>);
    const std::vector<std::string> parts = exchange({reinterpret_cast<const char*>(&value), sizeof value});
    std::vector<T> values(parts.size());
    std::transform(parts.begin(), parts.end(), values.begin(), [](const std::string& part) {
      T own{};
      std::memcpy(&own, part.data(), sizeof own);
      return own;
    });
    return values;
  }
};

}  // namespace ductus
