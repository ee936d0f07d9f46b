// Finds out whether the program is one of several ranks.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <ductus/core/ranks.hpp>

#ifdef DUCTUS_MPI
#include <ductus/train/mpi.hpp>
#endif

namespace ductus::detail {

using Launch = std::shared_ptr<Ranks> (*)();

inline bool is_above_one(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && std::strtol(value, nullptr, 10) > 1;
}

inline bool started_by_mpirun() { return is_above_one("OMPI_COMM_WORLD_SIZE"); }
inline bool started_by_srun() { return is_above_one("SLURM_STEP_NUM_TASKS"); }

/// Without MPI between them, srun's tasks may well have different work, so this is no error.
inline std::shared_ptr<Ranks> launch_as_one_task(const char* remedy) {
  if (started_by_srun())
    std::fprintf(stderr, "warning: srun's tasks do not see each other, and each does all its work; %s\n", remedy);
  return std::make_shared<Ranks>();
}

#ifdef DUCTUS_MPI
/// Starting MPI takes a third of a second, so a program that runs alone does without.
inline std::shared_ptr<Ranks> launch_with_mpi() {
  const bool has_launcher = std::getenv("PMIX_RANK") != nullptr || std::getenv("PMI_RANK") != nullptr;
  if (started_by_mpirun() || (started_by_srun() && has_launcher)) return std::make_shared<MpiRanks>();
  return launch_as_one_task("'srun --mpi=pmix' joins them");
}
constexpr Launch launch = launch_with_mpi;
#else
inline std::shared_ptr<Ranks> launch_alone() {
  if (started_by_mpirun()) fail("this program was built without MPI, so its copies would each do all the work");
  return launch_as_one_task("this program was built without MPI");
}
constexpr Launch launch = launch_alone;
#endif

}  // namespace ductus::detail
