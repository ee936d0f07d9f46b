// Moved to image/codecs/tiff.hpp.
#pragma once

#include <ductus/image/codecs/tiff.hpp>
