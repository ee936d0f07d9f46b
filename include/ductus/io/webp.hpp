// Moved to image/codecs/webp.hpp.
#pragma once

#include <ductus/image/codecs/webp.hpp>
