// The part of a trainer that does not depend on its network, for the target ductus::precompiled.
#define DUCTUS_INSTANTIATE template
#include <ductus/app/detail/precompiled.hpp>
#include <ductus/app/run_trainer.hpp>

template int ductus::detail::trainer_main<>(std::vector<Architecture>, int, char**, Launch);
