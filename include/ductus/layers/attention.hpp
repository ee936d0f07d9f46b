// Self-attention within each line. kernels/attention.hpp has the equations.
#pragma once

#include <ductus/kernels/attention.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus {

namespace detail {

class AttentionLayer {
 public:
  static constexpr Form takes = Form::sequence;
  static constexpr bool takes_rounding = true;
  static constexpr Needs backward_needs = Needs::input;

  explicit AttentionLayer(Index heads) : heads_(heads) {}

  LayerSpec spec() const { return {"Attention", {heads_}}; }

  /// Rotation takes a head's channels in pairs.
  static Index head_size(Index channels, Index heads) { return round_up(ceil_div(channels, heads), 2); }

  Shape setup(Shape input, Setup& setup) {
    d_ = head_size(input.channels, heads_);
    const Index inner = heads_ * d_;
    w_ = setup.add("W", input.channels, 3 * inner, Role::weight, init_scaled(input.channels));
    b_ = setup.add("b", 1, 3 * inner, Role::bias, init_constant(0));
    w_out_ = setup.add("W_out", inner, input.channels, Role::weight, init_scaled(inner));
    b_out_ = setup.add("b_out", 1, input.channels, Role::bias, init_constant(0));
    return input;
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    using Kernel = kernels::Attend<T>;
    const Index frames = pass.x.rows;
    const Index longest = std::ranges::max(pass.x.layout.lines, {}, &Line::width).width;
    pass.keep(qkv_slot, frames + Kernel::slack, 3 * heads_ * d_);
    const Matrix<T> turns = pass.keep(turns_slot, longest, d_);
    const Matrix<T> o = pass.keep(o_slot, frames, heads_ * d_);
    pass.backend.project(pass.x, pass.weights(w_), pass.weights(b_).data, qkv(pass));
    pass.backend.for_each_team(longest, kernels::RotaryTable<T>{turns});
    pass.backend.for_each_pixel(pass.x.layout, d_ / 2, kernels::Rotate<T>{turns, heads_, 1, qkv(pass)});
    pass.backend.for_each_team(items(pass), Kernel{shared(pass, Kernel::rows_for(d_)), o});
    pass.backend.project(o, pass.weights(w_out_), pass.weights(b_out_).data, pass.y);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    using Kernel = kernels::AttendBack<T>;
    const Matrix<T> d_o = pass.scratch(pass.x.rows, heads_ * d_);
    const Matrix<T> d_qkv = pass.scratch(pass.x.rows, 3 * heads_ * d_);
    pass.add_bias_gradient(b_out_, pass.dy);
    pass.backend.project_gradient(pass.kept(o_slot), pass.dy, pass.gradient(w_out_));
    pass.backend.project_back(pass.dy, pass.weights(w_out_), d_o, false);
    pass.backend.for_each_team(items(pass), Kernel{shared(pass, Kernel::rows_for(d_)), d_o, d_qkv});
    pass.backend.for_each_pixel(pass.x.layout, d_ / 2,
                                kernels::Rotate<T>{pass.kept(turns_slot), heads_, -1, d_qkv});
    pass.add_bias_gradient(b_, d_qkv);
    pass.backend.project_gradient(pass.x, d_qkv, pass.gradient(w_));
    if (pass.dx_wanted) pass.backend.project_back(d_qkv, pass.weights(w_), pass.dx, false);
  }

 private:
  static constexpr Index qkv_slot = 0;
  static constexpr Index turns_slot = 1;
  static constexpr Index o_slot = 2;

  template <class B>
  static Matrix<typename B::Scalar> qkv(const Pass<B>& pass) {
    return pass.kept(qkv_slot).middle_rows(0, pass.x.rows);
  }

  template <class B>
  Index items(const Pass<B>& pass) const {
    return std::ssize(pass.x.layout.lines) * heads_;
  }

  template <class B, class Shared = kernels::AttentionHeads<typename B::Scalar>>
  Shared shared(const Pass<B>& pass, Index work_rows) const {
    const Index columns = Shared::work_columns(pass.x.layout);
    return {
        pass.x.layout.kernel_lines, heads_, d_, qkv(pass), pass.scratch(heads_, work_rows * columns), work_rows};
  }

  Index heads_;
  Index d_ = 0;
  Parameter w_;
  Parameter b_;
  Parameter w_out_;
  Parameter b_out_;
};

}  // namespace detail

/// Each frame attends to all frames of its line, by rotary positions. It keeps the number of channels, and each of
/// the `Heads` takes its share of them, rounded up to an even number.
template <int Heads>
struct Attention : detail::AttentionLayer {
  static_assert(Heads > 0, "Attention needs at least one head.");

  Attention() : AttentionLayer(Heads) {}
  static std::string name() { return Attention().spec().text(); }
};

}  // namespace ductus
