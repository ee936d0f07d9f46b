// Moved to text/hypothesis.hpp.
#pragma once

#include <ductus/text/hypothesis.hpp>
