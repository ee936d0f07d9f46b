// Moved to image/codecs/jpeg.hpp.
#pragma once

#include <ductus/image/codecs/jpeg.hpp>
