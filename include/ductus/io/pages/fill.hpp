// Moved to page/formats/fill.hpp.
#pragma once

#include <ductus/decode/transcription.hpp>
#include <ductus/page/formats/fill.hpp>
