// Moved to front_end/pictures.hpp.
#pragma once

#include <ductus/front_end/pictures.hpp>
