// Moved to net/front_end_settings.hpp.
#pragma once

#include <ductus/net/front_end_settings.hpp>
