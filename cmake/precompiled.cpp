// The part of `run_trainer` that does not depend on the network, for the target ductus::precompiled.
#include <ductus/app/run_trainer.hpp>

template int ductus::detail::trainer_main<>(std::vector<Architecture>, int, char**, Launch);
