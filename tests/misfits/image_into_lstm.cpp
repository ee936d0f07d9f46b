// error: put CollapseHeight or StackHeight between them
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Conv<8>, Blstm<8>, Classes>> model({});
