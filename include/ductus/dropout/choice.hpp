// Moved to dropout/detail/choice.hpp.
#pragma once

#include <ductus/dropout/detail/choice.hpp>
