// Moved to page/page_lines.hpp.
#pragma once

#include <ductus/page/page_lines.hpp>
