// Moved to layers/detail/recurrent.hpp.
#pragma once

#include <ductus/layers/detail/recurrent.hpp>
