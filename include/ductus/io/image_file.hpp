// Moved to image/image_file.hpp.
#pragma once

#include <ductus/image/image_file.hpp>
#include <ductus/text/unicode.hpp>
