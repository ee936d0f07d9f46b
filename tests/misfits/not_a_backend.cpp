// error: must be a Backend
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8>, Classes>, float> model({});
