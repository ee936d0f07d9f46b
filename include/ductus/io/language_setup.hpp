// Moved to model/language_setup.hpp.
#pragma once

#include <ductus/model/language_setup.hpp>
