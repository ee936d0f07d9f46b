// Moved to page/formats/page_reader.hpp.
#pragma once

#include <ductus/page/formats/page_reader.hpp>
