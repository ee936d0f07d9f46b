// Moved to recognize/detail/tuner.hpp.
#pragma once

#include <ductus/recognize/detail/tuner.hpp>
