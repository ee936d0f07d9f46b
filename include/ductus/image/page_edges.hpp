// Moved to page/detail/page_edges.hpp.
#pragma once

#include <ductus/page/detail/page_edges.hpp>
