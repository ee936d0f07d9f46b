// Moved to page/formats/convert.hpp.
#pragma once

#include <ductus/decode/transcription.hpp>
#include <ductus/page/formats/convert.hpp>
