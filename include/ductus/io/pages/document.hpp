// Moved to page/formats/document.hpp.
#pragma once

#include <ductus/page/formats/document.hpp>
