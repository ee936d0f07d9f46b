// Moved to image/codecs/png.hpp.
#pragma once

#include <ductus/image/codecs/png.hpp>
