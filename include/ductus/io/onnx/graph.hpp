// Moved to model/onnx/graph.hpp.
#pragma once

#include <ductus/model/onnx/graph.hpp>
