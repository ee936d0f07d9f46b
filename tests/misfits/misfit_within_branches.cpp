// error: put CollapseHeight or StackHeight
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Residual<Parallel<Sum, Tanh, Chain<Conv<8>, Bgru<4>>>>, Classes>> model({});
