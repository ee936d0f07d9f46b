// Moved to image/codecs/ink_file.hpp.
#pragma once

#include <ductus/image/codecs/ink_file.hpp>
#include <ductus/text/unicode.hpp>
