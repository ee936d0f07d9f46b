// error: The Cuda back end needs nvcc
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8>, Classes>, Cuda> model({});
