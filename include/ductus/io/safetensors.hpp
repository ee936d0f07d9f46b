// Moved to sys/detail/safetensors.hpp.
#pragma once

#include <ductus/sys/detail/safetensors.hpp>
