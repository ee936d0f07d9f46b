// One step of an LSTM cell and its derivative (Hochreiter and Schmidhuber 1997; peepholes: Gers et al. 2002).
//
//   a = W x + R r' + b                          ' marks the previous step
//   i = σ(a_i + p_i c')    f = σ(a_f + p_f c')    g = tanh(a_g)
//   c = D_cell(f c' + i D_candidate(g), c')
//   o = σ(a_o + p_o c)
//   h = D_hidden(o tanh(c), h')
//   r = D_recurrent(h)     y = D_output(h)
//
// Each D(value, previous) is a dropout site, and the identity unless a policy names it.
#pragma once

#include <ductus/kernels/mask.hpp>
#include <ductus/kernels/recurrence.hpp>

namespace ductus::kernels {

using LstmMasks = CellMasks;

/// What the forward and the backward step share. Matrices hold the directions one after the other.
template <class T>
struct LstmBuffers {
  Index cells;
  Index frames;
  Index lines;
  Matrix<T> gates;            ///< [directions × frames, 4 cells], as i, f, g, o: W x + b, then the gates, then da
  Matrix<T> c;                ///< [directions × frames, cells]
  Matrix<const T> peepholes;  ///< [directions, 3 cells], as p_i, p_f, p_o; or no data
  LstmMasks masks;

  template <class Lane>
  DUCTUS_KERNEL typename Lane::Value previous_c(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    return step.previous_row < 0 ? V(0) : at.load(c[step.direction * frames + step.previous_row]);
  }

  template <class Lane>
  DUCTUS_KERNEL static auto draw(const Mask& mask, Lane at, const Step<T>& step) {
    return mask(at, step.line_id, step.frame, step.direction);
  }
};

template <class T>
struct LstmForward : LstmBuffers<T> {
  Matrix<T> h;    ///< [directions × lines, cells]: the latest h
  Matrix<T> fed;  ///< [directions × frames, cells]: r', for the gradient of R; no data in reading
  Matrix<T> y;    ///< [frames, directions × cells]

  Touched<T> touches(const Step<T>& step) const {
    const Index row = step.direction * this->frames + step.row;
    const auto n = static_cast<std::size_t>(this->cells);
    return {{{this->gates[row], 4 * n},
             {this->c[row], n},
             {y[step.row] + step.direction * n, n},
             {fed[row], fed.data ? n : 0}}};
  }

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    const Index n = this->cells;
    const Index row = step.direction * this->frames + step.row;
    const LstmMasks& m = this->masks;
    const T* p = this->peepholes[step.direction];
    T* a = this->gates[row];

    const V c_previous = this->previous_c(at, step);
    V a_i = at.load(a) + at.load(step.product);
    V a_f = at.load(a + n) + at.load(step.product + n);
    const V a_g = at.load(a + 2 * n) + at.load(step.product + 2 * n);
    V a_o = at.load(a + 3 * n) + at.load(step.product + 3 * n);
    if (p) {
      a_i = a_i + at.load(p) * c_previous;
      a_f = a_f + at.load(p + n) * c_previous;
    }
    const V i = math::sigmoid(a_i);
    const V f = math::sigmoid(a_f);
    const V g = math::tanh(a_g);

    const auto d_cell = this->draw(m.cell, at, step);
    const V c_whole = f * c_previous + i * g * this->draw(m.candidate, at, step).value;
    const V c_now = d_cell.value * c_whole + d_cell.previous * c_previous;
    if (p) a_o = a_o + at.load(p + 2 * n) * c_now;
    const V o = math::sigmoid(a_o);

    V h_now = o * math::tanh(c_now);
    if (m.hidden.active) {
      T* state = h[step.direction * this->lines + step.line];
      const auto d_hidden = this->draw(m.hidden, at, step);
      h_now = d_hidden.value * h_now + d_hidden.previous * (step.first ? V(0) : at.load(state));
      at.store(state, h_now);
    }

    if (fed.data) {
      at.store(fed[row], step.first ? V(0) : at.load(step.carry));
      at.store(a, i);
      at.store(a + n, f);
      at.store(a + 2 * n, g);
      at.store(a + 3 * n, o);
    }
    at.store(this->c[row], c_now);
    at.store(step.carry, h_now * this->draw(m.recurrent, at, step).value);
    at.store(y[step.row] + step.direction * n, h_now * this->draw(m.output, at, step).value);
  }
};

template <class T>
struct LstmBackward : LstmBuffers<T> {
  Matrix<const T> dy;       ///< [frames, directions × cells]
  Matrix<T> state;          ///< [directions × lines, 2 cells], from zero: what later steps add to dc and dh
  Matrix<T> sums;           ///< [lines, directions × 4 cells], from zero: each line's gradient of b
  Matrix<T> peephole_sums;  ///< [lines, directions × 3 cells], likewise for p

  Touched<T> touches(const Step<T>& step) const {
    const Index first = step.direction * this->frames, previous = std::max<Index>(0, step.previous_row);
    const auto n = static_cast<std::size_t>(this->cells);
    return {{{this->gates[first + step.row], 4 * n},
             {this->c[first + previous], n},
             {dy[step.row] + step.direction * n, n},
             {}}};
  }

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    const Index n = this->cells;
    const Index row = step.direction * this->frames + step.row;
    const LstmMasks& m = this->masks;
    const T* p = this->peepholes[step.direction];
    T* a = this->gates[row];
    T* later = state[step.direction * this->lines + step.line];

    const V i = at.load(a);
    const V f = at.load(a + n);
    const V g = at.load(a + 2 * n);
    const V o = at.load(a + 3 * n);
    const V c_now = at.load(this->c[row]);
    const V c_previous = this->previous_c(at, step);
    const V tanh_c = math::tanh(c_now);

    V dh = at.load(dy[step.row] + step.direction * n) * this->draw(m.output, at, step).value +
           at.load(step.product) * this->draw(m.recurrent, at, step).value;
    if (m.hidden.active) {
      const auto d_hidden = this->draw(m.hidden, at, step);
      dh = dh + at.load(later + n);
      at.store(later + n, dh * d_hidden.previous);
      dh = dh * d_hidden.value;
    }

    const V da_o = dh * tanh_c * o * (1 - o);
    V dc = dh * o * (1 - tanh_c * tanh_c) + at.load(later);
    if (p) dc = dc + da_o * at.load(p + 2 * n);

    const auto d_cell = this->draw(m.cell, at, step);
    const V dc_whole = dc * d_cell.value;
    const V d_ig = dc_whole * this->draw(m.candidate, at, step).value;
    const V da_i = d_ig * g * i * (1 - i);
    const V da_f = dc_whole * c_previous * f * (1 - f);
    const V da_g = d_ig * i * (1 - g * g);

    V dc_previous = dc_whole * f + dc * d_cell.previous;
    if (p) {
      dc_previous = dc_previous + da_i * at.load(p) + da_f * at.load(p + n);
      T* dp = peephole_sums[step.line] + step.direction * 3 * n;
      at.store(dp, at.load(dp) + da_i * c_previous);
      at.store(dp + n, at.load(dp + n) + da_f * c_previous);
      at.store(dp + 2 * n, at.load(dp + 2 * n) + da_o * c_now);
    }
    at.store(later, dc_previous);
    emit(at, step, a, 0, da_i);
    emit(at, step, a, n, da_f);
    emit(at, step, a, 2 * n, da_g);
    emit(at, step, a, 3 * n, da_o);
  }

  template <class Lane>
  DUCTUS_KERNEL void emit(Lane at, const Step<T>& step, T* a, Index gate, typename Lane::Value da) const {
    T* db = sums[step.line] + step.direction * 4 * this->cells + gate;
    at.store(a + gate, da);
    at.store(step.carry + gate, da);
    at.store(db, at.load(db) + da);
  }
};

}  // namespace ductus::kernels
