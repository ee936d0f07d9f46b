// Moved to page/formats/layout.hpp.
#pragma once

#include <ductus/page/formats/layout.hpp>
