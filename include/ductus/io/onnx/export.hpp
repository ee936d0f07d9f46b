// Moved to model/onnx/export.hpp.
#pragma once

#include <ductus/model/onnx/export.hpp>
