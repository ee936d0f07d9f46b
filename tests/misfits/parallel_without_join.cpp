// error: Parallel takes Concat
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Parallel<Dense<8>, Dense<8>>, Classes>> model({});
