// Moved to page/formats/edit_xml.hpp.
#pragma once

#include <ductus/decode/transcription.hpp>
#include <ductus/page/formats/edit_xml.hpp>
