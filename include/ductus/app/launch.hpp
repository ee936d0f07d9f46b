// Finds out whether the program is one of several ranks.
#pragma once

#include <cstdlib>
#include <ductus/core/ranks.hpp>

#ifdef DUCTUS_MPI
#include <ductus/train/mpi.hpp>
#endif

namespace ductus::detail {

using Launch = std::shared_ptr<Ranks> (*)();

inline bool started_by_mpirun() {
  const char* ranks = std::getenv("OMPI_COMM_WORLD_SIZE");
  return ranks != nullptr && std::string_view(ranks) != "1";
}

#ifdef DUCTUS_MPI
/// Starting MPI takes a third of a second, so a program that runs alone does without.
inline std::shared_ptr<Ranks> launch_with_mpi() {
  return started_by_mpirun() ? std::make_shared<MpiRanks>() : std::make_shared<Ranks>();
}
constexpr Launch launch = launch_with_mpi;
#else
inline std::shared_ptr<Ranks> launch_alone() {
  if (started_by_mpirun()) fail("this program was built without MPI, so its copies would each do all the work");
  return std::make_shared<Ranks>();
}
constexpr Launch launch = launch_alone;
#endif

}  // namespace ductus::detail
