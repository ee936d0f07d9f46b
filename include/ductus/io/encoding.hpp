// Moved to sys/detail/encoding.hpp.
#pragma once

#include <ductus/sys/detail/encoding.hpp>
#include <ductus/text/unicode.hpp>
