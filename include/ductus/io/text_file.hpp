// Moved to sys/detail/text_file.hpp.
#pragma once

#include <ductus/sys/detail/text_file.hpp>
#include <ductus/text/unicode.hpp>
