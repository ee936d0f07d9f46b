// error: needs const member templates forward
#include <ductus/core.hpp>

using namespace ductus;

struct Half {
  static std::string name() { return "Half"; }
  static Shape setup(Shape input, Setup& /*unused*/) { return input; }
  template <class B>
  void forward(Pass<B>& /*unused*/) const {}
};

Model<Chain<Half, Classes>> model({});
