// Moved to recognize/detail/stored_language.hpp.
#pragma once

#include <ductus/recognize/detail/stored_language.hpp>
