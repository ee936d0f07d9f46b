// Moved to front_end/detail/pca.hpp.
#pragma once

#include <ductus/front_end/detail/pca.hpp>
