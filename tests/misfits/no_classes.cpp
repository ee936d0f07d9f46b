// error: exactly one Classes layer
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8>, Dense<8>>> model({});
