// Moved to image/codecs/exif.hpp.
#pragma once

#include <ductus/image/codecs/exif.hpp>
