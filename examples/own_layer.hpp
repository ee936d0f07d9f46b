// A layer of your own: a rectifier that learns its slope below zero, y = x > 0 ? x : a x, with an a for each
// channel. own_layer.cpp checks it and trains with it.
#pragma once

#include <ductus/core.hpp>

namespace own {

using namespace ductus;

// A kernel states the maths for one value. `at` stands for some columns of a row: a whole vector on the CPU,
// and one thread's value on a GPU.

/// out = in times the slope at x, which gives y from x, and dx from dy.
template <class T>
struct ApplySlope {
  Matrix<const T> x, a, in;
  Matrix<T> out;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    using V = typename Lane::Value;
    at.store(out[row], at.load(in[row]) * math::select(at.load(x[row]) > V(0), V(1), at.load(a[0])));
  }
};

/// One row's part of the gradient of a.
template <class T>
struct SlopeTerm {
  Matrix<const T> x, dy;
  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 1> operator()(Lane at, Index row) const {
    using V = typename Lane::Value;
    return {{math::select(at.load(x[row]) > V(0), V(0), at.load(x[row]) * at.load(dy[row]))}};
  }
};

struct LearnedRelu {
  Parameter a;

  static std::string name() { return "LearnedRelu"; }

  Shape setup(Shape input, Setup& setup) {
    a = setup.add("a", 1, input.channels, Role::bias, init_constant(0.25F));
    return input;
  }

  template <class B, class T = typename B::Scalar>
  void forward(Pass<B>& pass) const {
    pass.backend.for_each_row(pass.x.rows, pass.x.columns, ApplySlope<T>{pass.x, pass.weights(a), pass.x, pass.y});
  }

  template <class B, class T = typename B::Scalar>
  void backward(Pass<B>& pass) const {
    const Matrix<const T> x = pass.x;
    pass.backend.for_each_row(x.rows, x.columns, ApplySlope<T>{x, pass.weights(a), pass.dy, pass.dx});
    pass.backend.sum_rows(x.rows, x.columns, SlopeTerm<T>{x, pass.dy}, pass.gradient(a).data);
  }
};

}  // namespace own
