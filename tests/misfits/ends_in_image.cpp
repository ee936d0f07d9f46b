// error: must end in a sequence
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Conv<8>, Classes>> model({});
