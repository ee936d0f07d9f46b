// error: A Head that learns a text
#include <ductus/core.hpp>

using namespace ductus;

Model<Chain<Dense<8>, Head<Dense<8>>, Classes>> model({});
