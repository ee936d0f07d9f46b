// The ranks that `mpirun` starts. It needs the target ductus::mpi.
#pragma once

#include <mpi.h>

#include <climits>
#include <ductus/core/ranks.hpp>
#include <ductus/core/thread_pool.hpp>

namespace ductus {

/// All of MPI_COMM_WORLD. It starts and ends MPI, unless the program has started it.
class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    MPI_Initialized(&borrowed_);
    int level = 0;
    if (borrowed_ == 0) MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours_);
    MPI_Comm_rank(machine, &local_rank_);
    MPI_Comm_free(&machine);
  }
  ~MpiRanks() override {
    if (borrowed_ == 0) MPI_Finalize();
  }
  MpiRanks(const MpiRanks&) = delete;
  MpiRanks& operator=(const MpiRanks&) = delete;

  Index rank() const override { return rank_; }
  Index size() const override { return size_; }
  Index local_rank() const override { return local_rank_; }
  /// The ranks on one machine share its CPUs, whether or not they are bound to some.
  int threads() const override {
    return std::clamp(static_cast<int>(std::thread::hardware_concurrency()) / neighbours_, 1, available_threads());
  }

  void add_up(std::span<float> values) override {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values.size()), MPI_FLOAT, MPI_SUM, MPI_COMM_WORLD);
  }

  std::vector<std::string> exchange(const std::string& bytes) override {
    const int own = count_of(bytes.size());
    std::vector<int> sizes(size_), starts(size_);
    MPI_Allgather(&own, 1, MPI_INT, sizes.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::string joined(count_of(std::accumulate(sizes.begin(), sizes.end(), std::size_t{0})), '\0');
    std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), 0);
    MPI_Allgatherv(bytes.data(), own, MPI_BYTE, joined.data(), sizes.data(), starts.data(), MPI_BYTE,
                   MPI_COMM_WORLD);
    std::vector<std::string> parts(size_);
    for (int i = 0; i < size_; ++i) parts[i] = joined.substr(starts[i], sizes[i]);
    return parts;
  }

  void abort(int status) override {
    if (size_ > 1) MPI_Abort(MPI_COMM_WORLD, status);
  }

 private:
  static int count_of(std::size_t size) {
    if (size > INT_MAX) detail::fail("a message of ", size, " values is too large for MPI");
    return static_cast<int>(size);
  }

  int borrowed_ = 0;
  int rank_ = 0;
  int local_rank_ = 0;
  int size_ = 1;
  int neighbours_ = 1;  ///< the ranks on this machine, with this one
};

}  // namespace ductus
