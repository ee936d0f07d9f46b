// One step of a gated recurrent unit and its derivative (Cho et al. 2014), in the form of cuDNN and PyTorch.
//
//   a = W x + b        p = R f'        ' marks the previous step
//   r = σ(a_r + p_r)        z = σ(a_z + p_z)        q = p_n + b_q
//   n = tanh(a_n + D_output_gate(r) q)
//   h = D_hidden(D_forget_gate(z) h' + D_input_gate(1 - z) D_candidate(n), h')
//   f = D_recurrent(h)        y = D_output(h)
//
// Each D is a dropout site, named for the part of an LSTM that does the same job.
#pragma once

#include <ductus/kernels/mask.hpp>
#include <ductus/kernels/recurrence.hpp>

namespace ductus::kernels {

/// What the forward and the backward step share. Matrices hold the directions one after the other.
template <class T>
struct GruBuffers {
  Index cells;
  Index frames;
  Matrix<T> gates;     ///< [directions × frames, 3 cells], as r, z, n: W x + b, then the gates, then da
  Matrix<T> products;  ///< likewise: q in the last third, and then dp. It has no data in reading
  Matrix<T> h;         ///< [directions × frames, cells]
  CellMasks masks;

  template <class Lane>
  DUCTUS_KERNEL typename Lane::Value previous_h(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    return step.previous_row < 0 ? V(0) : at.load(h[step.direction * frames + step.previous_row]);
  }

  template <class Lane>
  DUCTUS_KERNEL static auto draw(const Mask& mask, Lane at, const Step<T>& step) {
    return mask(at, step.line_id, step.frame, step.direction);
  }
};

template <class T>
struct GruForward : GruBuffers<T> {
  Matrix<const T> q_bias;  ///< [directions, cells]
  Matrix<T> fed;           ///< [directions × frames, cells]: f', for the gradient of R; no data in reading
  Matrix<T> y;             ///< [frames, directions × cells]

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    const Index size = this->cells;
    const CellMasks& m = this->masks;
    const Index row = step.direction * this->frames + step.row;
    T* a = this->gates[row];

    const V r = math::sigmoid(at.load(a) + at.load(step.product));
    const V z = math::sigmoid(at.load(a + size) + at.load(step.product + size));
    const V q = at.load(step.product + 2 * size) + at.load(q_bias[step.direction]);
    const V n = math::tanh(at.load(a + 2 * size) + this->draw(m.output_gate, at, step).value * r * q);
    const V before = this->previous_h(at, step);
    const V d_new = this->draw(m.input_gate, at, step).value * this->draw(m.candidate, at, step).value;
    const V whole = this->draw(m.forget_gate, at, step).value * z * before + d_new * (1 - z) * n;
    const auto d_hidden = this->draw(m.hidden, at, step);
    const V state = d_hidden.value * whole + d_hidden.previous * before;

    if (fed.data) {
      at.store(fed[row], step.first ? V(0) : at.load(step.carry));
      at.store(a, r);
      at.store(a + size, z);
      at.store(a + 2 * size, n);
      at.store(this->products[row] + 2 * size, q);
    }
    at.store(this->h[row], state);
    at.store(step.carry, state * this->draw(m.recurrent, at, step).value);
    at.store(y[step.row] + step.direction * size, state * this->draw(m.output, at, step).value);
  }
};

template <class T>
struct GruBackward : GruBuffers<T> {
  Matrix<const T> dy;  ///< [frames, directions × cells]
  Index lines;
  Matrix<T> later;  ///< [directions × lines, cells], from zero: what the next step adds to dh directly

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    const Index size = this->cells;
    const CellMasks& m = this->masks;
    const Index row = step.direction * this->frames + step.row;
    T* a = this->gates[row];
    T* p = this->products[row];
    T* direct = later[step.direction * lines + step.line];

    const V r = at.load(a);
    const V z = at.load(a + size);
    const V n = at.load(a + 2 * size);
    const V q = at.load(p + 2 * size);
    const V dh = at.load(dy[step.row] + step.direction * size) * this->draw(m.output, at, step).value +
                 at.load(step.product) * this->draw(m.recurrent, at, step).value + at.load(direct);
    const auto d_hidden = this->draw(m.hidden, at, step);
    const V d_old = dh * d_hidden.value * this->draw(m.forget_gate, at, step).value;
    const V d_new =
        dh * d_hidden.value * this->draw(m.input_gate, at, step).value * this->draw(m.candidate, at, step).value;
    const V da_z = (d_old * this->previous_h(at, step) - d_new * n) * z * (1 - z);
    const V da_n = d_new * (1 - z) * (1 - n * n);
    const V dq = da_n * this->draw(m.output_gate, at, step).value * r;
    const V da_r = dq * q * (1 - r);

    at.store(direct, d_old * z + dh * d_hidden.previous);
    store_gates(at, a, {{da_r, da_z, da_n}});
    store_gates(at, p, {{da_r, da_z, dq}});
    store_gates(at, step.carry, {{da_r, da_z, dq}});
  }

  template <class Lane>
  DUCTUS_KERNEL void store_gates(Lane at, T* row, const Terms<typename Lane::Value, 3>& terms) const {
    at.store(row, terms.values[0]);
    at.store(row + this->cells, terms.values[1]);
    at.store(row + 2 * this->cells, terms.values[2]);
  }
};

}  // namespace ductus::kernels
