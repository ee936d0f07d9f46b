// One pixel of a two-dimensional LSTM cell and its derivative (Graves et al. 2007; Pham et al. 2014).
//
//   a = W x + R_x r_x + R_y r_y + b           _x and _y mark the pixels before this one along each axis
//   i = σ(a_i)    f_x = σ(a_fx)    f_y = σ(a_fy)    g = tanh(a_g)    o = σ(a_o)
//   c = D_cell(k (f_x c_x + f_y c_y + i D_candidate(g)), (c_x + c_y) / 2)
//   h = D_hidden(o tanh(c), (h_x + h_y) / 2)
//   r = D_recurrent(h)     y = D_output(h)
//
// Dropout on a gate multiplies its term of c or h; the site `forget_gate` has one mask for f_x and f_y.
//
// In the papers' cell k = 1. Where f_x + f_y > 1, c then grows exponentially with the distance from the corner,
// and saturates the cell. The bounded cell has k = 1 / max(1, i + f_x + f_y), which keeps c within ±1.
//
// The forward step leaves the partial derivatives, so that the backward step only multiplies.
#pragma once

#include <ductus/kernels/mask.hpp>
#include <ductus/kernels/recurrence_2d.hpp>

namespace ductus::kernels {

/// The rows of `Front::slopes`: ∂c/∂a for the first four gates, ∂h/∂a_o, ∂h/∂c, ∂c/∂c_x and ∂c/∂c_y.
enum SlopeRow : std::uint8_t { by_i, by_fx, by_fy, by_g, by_o, by_c, by_cx, by_cy };

template <class Lane, class T>
DUCTUS_KERNEL Factors<typename Lane::Value> draw_2d(const Mask& mask, Lane at, const Front<T>& front) {
  using Bits = typename Lane::Bits;
  if (!mask.active) return {1, 0};
  const std::uint32_t key =
      mask.row_key(front.line_id, 0, front.direction) + (mask.per_step ? front.first_unit : 0);
  Bits counter = Bits(key) + at.load_bits(mask.per_step ? front.units : front.cell_of);
  if (!mask.per_unit) counter = counter - at.load_bits(front.cell_of);
  return mask.template draw<Lane>(counter);
}

template <class T>
struct MdlstmForward {
  /// The papers' cell is cut off here, far beyond where tanh tells values apart, so that it cannot overflow.
  static constexpr float most_state = 1e6F;

  CellMasks masks;
  bool bounded;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Front<T>& front) const {
    using V = typename Lane::Value;
    const V i = math::sigmoid(at.load(front.a[0]));
    const V f_x = math::sigmoid(at.load(front.a[1]));
    const V f_y = math::sigmoid(at.load(front.a[2]));
    const V g = math::tanh(at.load(front.a[3]));
    const V o = math::sigmoid(at.load(front.a[4]));
    const V c_x = at.load(front.from_x[c_row]);
    const V c_y = at.load(front.from_y[c_row]);

    V d_candidate = draw_2d(masks.candidate, at, front).value;
    if (masks.input_gate.active) d_candidate = d_candidate * draw_2d(masks.input_gate, at, front).value;
    const V d_forget = draw_2d(masks.forget_gate, at, front).value;
    const V d_output = draw_2d(masks.output_gate, at, front).value;
    const V sum = d_forget * (f_x * c_x + f_y * c_y) + i * g * d_candidate;
    V k = 1;
    V c = 0;
    V pull = 0;  // raising a gate lowers k, which takes `pull` from that gate's term
    if (bounded) {
      k = 1 / math::max(V(1), i + f_x + f_y);
      c = k * sum;
      pull = math::select(k < V(1), c, V(0));
    } else {
      k = math::select(math::max(sum, -sum) < V(most_state), V(1), V(0));
      c = -math::max(V(-most_state), -math::max(V(-most_state), sum));
    }
    V carried = 0;
    if (masks.cell.active) {
      const auto d_cell = draw_2d(masks.cell, at, front);
      carried = 0.5F * d_cell.previous;
      c = d_cell.value * c + carried * (c_x + c_y);
      k = k * d_cell.value;
    }

    const V tanh_c = math::tanh(c);
    V h = d_output * o * tanh_c;
    if (masks.hidden.active) {
      const auto d_hidden = draw_2d(masks.hidden, at, front);
      h = d_hidden.value * h +
          0.5F * d_hidden.previous * (at.load(front.from_x[h_row]) + at.load(front.from_y[h_row]));
      at.store(front.to_x[h_row], h);
    }
    at.store(front.to_x[c_row], c);
    at.store(front.to_x[r_row], h * draw_2d(masks.recurrent, at, front).value);
    at.store(front.y, h * draw_2d(masks.output, at, front).value);

    if (!front.slopes.data) return;
    at.store(front.slopes[by_i], k * (g * d_candidate - pull) * i * (1 - i));
    at.store(front.slopes[by_fx], k * (d_forget * c_x - pull) * f_x * (1 - f_x));
    at.store(front.slopes[by_fy], k * (d_forget * c_y - pull) * f_y * (1 - f_y));
    at.store(front.slopes[by_g], k * i * d_candidate * (1 - g * g));
    at.store(front.slopes[by_o], d_output * tanh_c * o * (1 - o));
    at.store(front.slopes[by_c], d_output * o * (1 - tanh_c * tanh_c));
    at.store(front.slopes[by_cx], k * d_forget * f_x + carried);
    at.store(front.slopes[by_cy], k * d_forget * f_y + carried);
  }
};

template <class T>
struct MdlstmBackward {
  CellMasks masks;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Front<T>& front) const {
    using V = typename Lane::Value;
    V dh = at.load(front.y) * draw_2d(masks.output, at, front).value +
           later(at, front, r_row) * draw_2d(masks.recurrent, at, front).value;
    if (masks.hidden.active) {
      const auto d_hidden = draw_2d(masks.hidden, at, front);
      dh = dh + later(at, front, h_row);
      at.store(front.to_x[h_row], 0.5F * dh * d_hidden.previous);
      at.store(front.to_y[h_row], 0.5F * dh * d_hidden.previous);
      dh = dh * d_hidden.value;
    }
    const V dc = dh * at.load(front.slopes[by_c]) + later(at, front, c_row);
    at.store(front.a[0], dc * at.load(front.slopes[by_i]));
    at.store(front.a[1], dc * at.load(front.slopes[by_fx]));
    at.store(front.a[2], dc * at.load(front.slopes[by_fy]));
    at.store(front.a[3], dc * at.load(front.slopes[by_g]));
    at.store(front.a[4], dh * at.load(front.slopes[by_o]));
    at.store(front.to_x[c_row], dc * at.load(front.slopes[by_cx]));
    at.store(front.to_y[c_row], dc * at.load(front.slopes[by_cy]));
  }

  template <class Lane>
  DUCTUS_KERNEL static typename Lane::Value later(Lane at, const Front<T>& front, StateRow row) {
    return at.load(front.from_x[row]) + at.load(front.from_y[row]);
  }
};

}  // namespace ductus::kernels
