// Moved to recognize/detail/input_reader.hpp.
#pragma once

#include <ductus/recognize/detail/input_reader.hpp>
