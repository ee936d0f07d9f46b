// Moved to data/folders/image_locator.hpp.
#pragma once

#include <ductus/data/folders/image_locator.hpp>
