// error: must be Peepholes or a DropoutPolicy
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8, Tanh>, Classes>> model({});
