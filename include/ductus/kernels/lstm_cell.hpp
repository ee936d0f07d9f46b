// One step of an LSTM cell and its derivative (Hochreiter and Schmidhuber 1997; peepholes: Gers et al. 2002).
//
//   a = W x + R r' + b                          ' marks the previous step
//   i = σ(a_i + p_i c')    f = σ(a_f + p_f c')    g = tanh(a_g)
//   c = D_cell(D_forget_gate(f) c' + D_input_gate(i) D_candidate(g), c')
//   o = σ(a_o + p_o c)
//   h = D_hidden(D_output_gate(o) tanh(c), h')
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
  DUCTUS_KERNEL Terms<typename Lane::Value, 4> load_gates(Lane at, const T* row) const {
    return {{at.load(row), at.load(row + cells), at.load(row + 2 * cells), at.load(row + 3 * cells)}};
  }

  template <class Lane>
  DUCTUS_KERNEL void store_gates(Lane at, T* row, const Terms<typename Lane::Value, 4>& terms) const {
    at.store(row, terms.values[0]);
    at.store(row + cells, terms.values[1]);
    at.store(row + 2 * cells, terms.values[2]);
    at.store(row + 3 * cells, terms.values[3]);
  }

  template <bool AnyMasks = true, class Lane>
  DUCTUS_KERNEL static auto draw(const Mask& mask, Lane at, const Step<T>& step) {
    if constexpr (AnyMasks) {
      return mask(at, step.line_id, step.frame, step.direction);
    } else {
      return mask.by_unit(at, step.line_id, step.frame, step.direction);
    }
  }

  /// `value` under a gate's mask, which only the form for `AnyMasks` has.
  template <bool AnyMasks, class Lane, class V>
  DUCTUS_KERNEL static V gated(const Mask& mask, Lane at, const Step<T>& step, V value) {
    if constexpr (AnyMasks) value = value * draw(mask, at, step).value;
    return value;
  }
};

/// A `ResidentCell`. Its call operator is the same step with the state in memory. Masks that are not `usual` need
/// the form for `AnyMasks`, which is not resident, since a device has no registers left for them.
///
/// The form for `Streaming` serves `scan_streaming`, whose product has all of a. It keeps nothing of earlier steps:
/// `gates` has no data, and `c` has a row for each line, like `h`.
template <class T, bool AnyMasks = false, bool Streaming = false>
struct LstmForward : LstmBuffers<T> {
  using Squash = detail::Squashing<Streaming>;
  static constexpr bool stepwise = AnyMasks;

  Matrix<T> h;    ///< [directions × lines, cells]: the latest h
  Matrix<T> fed;  ///< [directions × frames, cells]: r', for the gradient of R; no data in reading
  Matrix<T> y;    ///< [frames, directions × cells]

  static constexpr int products = 4;  ///< R r' for each gate
  static constexpr int carries = 1;   ///< r

  template <class V>
  struct State {
    V c;
    V h;
    V r;
  };
  template <class V>
  using Operands = Terms<V, 4>;  ///< W x + b

  Touched<T> touches(const Step<T>& step) const {
    const Index row = step.direction * this->frames + step.row;
    const auto n = static_cast<std::size_t>(this->cells);
    if constexpr (Streaming) return {{{y[step.row] + step.direction * n, n}}};
    return {{{this->gates[row], 4 * n},
             {this->c[row], n},
             {y[step.row] + step.direction * n, n},
             {fed[row], fed.data ? n : 0}}};
  }

  template <class Lane, class V = typename Lane::Value>
  DUCTUS_KERNEL Operands<V> fetch(Lane at, const Step<T>& step) const {
    if constexpr (Streaming) {
      return {{V(-0.F), V(-0.F), V(-0.F), V(-0.F)}};  // which a compiler may leave out of a sum
    } else {
      return this->load_gates(at, this->gates[step.direction * this->frames + step.row]);
    }
  }

  template <class Lane, class V, class Pass>
  DUCTUS_KERNEL void advance(Lane at, const Step<T>& step, const Operands<V>& input, const Terms<V, 4>& product,
                             State<V>& state, const Pass& pass) const {
    const Index n = this->cells;
    const LstmMasks& m = this->masks;
    const T* p = this->peepholes[step.direction];
    const State<V> previous = state;

    V a_i = input.values[0] + product.values[0];
    V a_f = input.values[1] + product.values[1];
    const V a_g = input.values[2] + product.values[2];
    V a_o = input.values[3] + product.values[3];
    if (p) {
      a_i = a_i + at.load(p) * previous.c;
      a_f = a_f + at.load(p + n) * previous.c;
    }
    const V i = Squash::sigmoid(a_i);
    const V f = Squash::sigmoid(a_f);
    const V g = Squash::tanh(a_g);

    const auto d_cell = this->template draw<AnyMasks>(m.cell, at, step);
    const V kept_c = this->template gated<AnyMasks>(m.forget_gate, at, step, previous.c);
    const V c_whole = f * kept_c + this->template gated<AnyMasks>(m.input_gate, at, step, i * g) *
                                       this->template draw<AnyMasks>(m.candidate, at, step).value;
    state.c = d_cell.value * c_whole + d_cell.previous * previous.c;
    if (p) a_o = a_o + at.load(p + 2 * n) * state.c;
    const V o = Squash::sigmoid(a_o);

    state.h = this->template gated<AnyMasks>(m.output_gate, at, step, o * Squash::tanh(state.c));
    if (m.hidden.active) {
      const auto d_hidden = this->template draw<AnyMasks>(m.hidden, at, step);
      state.h = d_hidden.value * state.h + d_hidden.previous * previous.h;
    }
    state.r = state.h * this->template draw<AnyMasks>(m.recurrent, at, step).value;
    pass(Terms<V, 1>{{state.r}});

    const Index row = step.direction * this->frames + step.row;
    if (!Streaming && fed.data) {
      at.store(fed[row], previous.r);
      this->store_gates(at, this->gates[row], {{i, f, g, o}});
    }
    at.store(this->c[Streaming ? step.direction * this->lines + step.line : row], state.c);
    at.store(y[step.row] + step.direction * n, state.h * this->template draw<AnyMasks>(m.output, at, step).value);
  }

  template <class Lane, class V>
  DUCTUS_KERNEL void finish(Lane /*at*/, const Step<T>& /*step*/, const State<V>& /*state*/) const {}

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    const bool keeps_h = this->masks.hidden.active;
    T* latest_h = h[step.direction * this->lines + step.line];
    const V latest_c = Streaming && !step.first ? at.load(this->c[step.direction * this->lines + step.line]) : V(0);
    State<V> state{Streaming ? latest_c : this->previous_c(at, step),
                   keeps_h && !step.first ? at.load(latest_h) : V(0), step.first ? V(0) : at.load(step.carry)};
    advance(at, step, fetch(at, step), this->load_gates(at, step.product), state, [](const Terms<V, 1>&) {});
    at.store(step.carry, state.r);
    if (keeps_h) at.store(latest_h, state.h);
  }
};

/// The step backward, in the same two forms.
template <class T, bool AnyMasks = false>
struct LstmBackward : LstmBuffers<T> {
  static constexpr bool stepwise = AnyMasks;

  Matrix<const T> dy;       ///< [frames, directions × cells]
  Matrix<T> state;          ///< [directions × lines, 2 cells], from zero: what later steps add to dc and dh
  Matrix<T> sums;           ///< [lines or directions × lines, directions × 4 cells], from zero: shares of db
  Matrix<T> peephole_sums;  ///< [the same, directions × 3 cells], likewise for p

  static constexpr int products = 1;  ///< dr
  static constexpr int carries = 4;   ///< da

  template <class V>
  struct State {
    V dc;  ///< what later steps add
    V dh;  ///< likewise
    V db_i;
    V db_f;
    V db_g;
    V db_o;
    V dp_i;
    V dp_f;
    V dp_o;
  };
  template <class V>
  struct Operands {
    Terms<V, 4> gates;
    V c;
    V c_previous;
    V dy;
  };

  Touched<T> touches(const Step<T>& step) const {
    const Index first = step.direction * this->frames;
    const Index previous = std::max<Index>(0, step.previous_row);
    const auto n = static_cast<std::size_t>(this->cells);
    return {{{this->gates[first + step.row], 4 * n},
             {this->c[first + previous], n},
             {dy[step.row] + step.direction * n, n},
             {}}};
  }

  template <class Lane, class V = typename Lane::Value>
  DUCTUS_KERNEL Operands<V> fetch(Lane at, const Step<T>& step) const {
    const Index row = step.direction * this->frames + step.row;
    return {this->load_gates(at, this->gates[row]), at.load(this->c[row]), this->previous_c(at, step),
            at.load(dy[step.row] + step.direction * this->cells)};
  }

  template <class Lane, class V, class Pass>
  DUCTUS_KERNEL void advance(Lane at, const Step<T>& step, const Operands<V>& kept, const Terms<V, 1>& dr,
                             State<V>& later, const Pass& pass) const {
    const Index n = this->cells;
    const LstmMasks& m = this->masks;
    const T* p = this->peepholes[step.direction];
    const V i = kept.gates.values[0];
    const V f = kept.gates.values[1];
    const V g = kept.gates.values[2];
    const V o = kept.gates.values[3];
    const V tanh_c = math::tanh(kept.c);

    V dh = kept.dy * this->template draw<AnyMasks>(m.output, at, step).value +
           dr.values[0] * this->template draw<AnyMasks>(m.recurrent, at, step).value;
    if (m.hidden.active) {
      const auto d_hidden = this->template draw<AnyMasks>(m.hidden, at, step);
      dh = dh + later.dh;
      later.dh = dh * d_hidden.previous;
      dh = dh * d_hidden.value;
    }

    dh = this->template gated<AnyMasks>(m.output_gate, at, step, dh);
    const V da_o = dh * tanh_c * o * (1 - o);
    V dc = dh * o * (1 - tanh_c * tanh_c) + later.dc;
    if (p) dc = dc + da_o * at.load(p + 2 * n);

    const auto d_cell = this->template draw<AnyMasks>(m.cell, at, step);
    const V dc_whole = dc * d_cell.value;
    const V d_ig = this->template gated<AnyMasks>(m.input_gate, at, step, dc_whole) *
                   this->template draw<AnyMasks>(m.candidate, at, step).value;
    const V d_fc = this->template gated<AnyMasks>(m.forget_gate, at, step, dc_whole);
    const V da_i = d_ig * g * i * (1 - i);
    const V da_f = d_fc * kept.c_previous * f * (1 - f);
    const V da_g = d_ig * i * (1 - g * g);
    const Terms<V, 4> da{{da_i, da_f, da_g, da_o}};
    pass(da);

    later.dc = d_fc * f + dc * d_cell.previous;
    if (p) {
      later.dc = later.dc + da_i * at.load(p) + da_f * at.load(p + n);
      later.dp_i = later.dp_i + da_i * kept.c_previous;
      later.dp_f = later.dp_f + da_f * kept.c_previous;
      later.dp_o = later.dp_o + da_o * kept.c;
    }
    later.db_i = later.db_i + da_i;
    later.db_f = later.db_f + da_f;
    later.db_g = later.db_g + da_g;
    later.db_o = later.db_o + da_o;
    this->store_gates(at, this->gates[step.direction * this->frames + step.row], da);
  }

  template <class Lane, class V>
  DUCTUS_KERNEL void finish(Lane at, const Step<T>& step, const State<V>& total) const {
    const Index n = this->cells;
    T* db = sums[step.line] + step.direction * 4 * n;
    at.store(db, at.load(db) + total.db_i);
    at.store(db + n, at.load(db + n) + total.db_f);
    at.store(db + 2 * n, at.load(db + 2 * n) + total.db_g);
    at.store(db + 3 * n, at.load(db + 3 * n) + total.db_o);
    if (!this->peepholes.data) return;
    T* dp = peephole_sums[step.line] + step.direction * 3 * n;
    at.store(dp, at.load(dp) + total.dp_i);
    at.store(dp + n, at.load(dp + n) + total.dp_f);
    at.store(dp + 2 * n, at.load(dp + 2 * n) + total.dp_o);
  }

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, const Step<T>& step) const {
    using V = typename Lane::Value;
    const bool keeps_dh = this->masks.hidden.active;
    T* dc = state[step.direction * this->lines + step.line];
    T* dh = dc + this->cells;
    State<V> later{at.load(dc), keeps_dh ? at.load(dh) : V(0), 0, 0, 0, 0, 0, 0, 0};
    advance(at, step, fetch(at, step), Terms<V, 1>{{at.load(step.product)}}, later,
            [&](const Terms<V, 4>& da) DUCTUS_LAMBDA { this->store_gates(at, step.carry, da); });
    at.store(dc, later.dc);
    if (keeps_dh) at.store(dh, later.dh);
    // With a row of sums for each direction, two threads never write to one cache line.
    Step<T> own = step;
    if (sums.rows > this->lines) own.line += step.direction * this->lines;
    finish(at, own, later);
  }
};

}  // namespace ductus::kernels
