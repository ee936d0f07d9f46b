// error: must be a Chain or a Layer
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Blstm<8>, Before, Classes>> model({});
