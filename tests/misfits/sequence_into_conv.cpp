// error: move it before the height is collapsed
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8>, Conv<8>, Classes>> model({});
