// Moved to model/detail/model_file.hpp.
#pragma once

#include <ductus/model/detail/model_file.hpp>
