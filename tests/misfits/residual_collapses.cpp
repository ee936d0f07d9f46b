// error: cannot be added to their input
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Conv<8>, Residual<Conv<8>, StackHeight>, Classes>> model({});
