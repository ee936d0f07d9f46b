// error: must agree
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Parallel<Sum, Conv<8>, Blstm<4>>, Classes>> model({});
