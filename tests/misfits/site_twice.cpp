// error: name the same site
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8, After, After>, Classes>> model({});
