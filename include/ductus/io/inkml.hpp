// Moved to image/codecs/inkml.hpp.
#pragma once

#include <ductus/image/codecs/inkml.hpp>
#include <ductus/text/unicode.hpp>
