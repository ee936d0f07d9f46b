// Moved to sys/detail/xml.hpp.
#pragma once

#include <ductus/sys/detail/xml.hpp>
#include <ductus/text/unicode.hpp>
