// Moved to page/formats/alto_reader.hpp.
#pragma once

#include <ductus/page/formats/alto_reader.hpp>
