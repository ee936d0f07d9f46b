// Moved to app/commands/check.hpp.
#pragma once

#include <ductus/app/commands/check.hpp>
#include <ductus/recognize/committee.hpp>
