// Self-attention within each line (Vaswani et al. 2017), with rotary positions (Su et al. 2021). For each head:
//
//   P = softmax of each row of rotate(Q) rotate(K)ᵀ / √d        O = P V
//   dV = Pᵀ dO        dS = P ⊙ (dO Vᵀ - its rows' sums under P)        dQ = dS K        dK = dSᵀ Q
//
// `rotate` turns the channels i and i + d/2 of frame t by the angle t 10000^(-2i/d), so that a score depends on how
// far apart two frames are, and not on where they are.
//
// P is made for a block of queries at a time, and made again for the backward pass. So memory grows with a line's
// length, and not with its square.
#pragma once

#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

/// One team a frame: its row of `turns` [frames, (d/2 cosines, d/2 sines)].
template <class T>
struct RotaryTable {
  static constexpr T log_base = 9.210340371976184;  ///< ln 10000

  Matrix<T> turns;

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index frame) const {
    const Index half = turns.columns / 2;
    team.for_each_index(half, [&](Index i) {
      const T angle = static_cast<T>(frame) * math::exp(-log_base * static_cast<T>(i) / static_cast<T>(half));
      turns[frame][i] = math::cos(angle);
      turns[frame][half + i] = math::sin(angle);
    });
  }
};

/// For `for_each_pixel`, over d/2 columns: turns Q and K in place, and divides Q by √d. With a `sign` of -1, it is
/// its own backward pass.
template <class T>
struct Rotate {
  Matrix<const T> turns;
  Index heads;
  T sign;
  Matrix<T> qkv;  ///< [frames, (Q, K, V) × heads × d]

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel frame) const {
    const Index d = turns.columns;
    const auto cosine = at.load(turns[frame.x]);
    const auto sine = sign * at.load(turns[frame.x] + d / 2);
    const T query_scale = 1 / math::sqrt(static_cast<T>(d));
    for (Index head = 0; head < 2 * heads; ++head) {
      T* first = qkv[frame.row] + head * d;
      const T scale = head < heads ? query_scale : 1;
      const auto a = scale * at.load(first);
      const auto b = scale * at.load(first + d / 2);
      at.store(first, a * cosine - b * sine);
      at.store(first + d / 2, a * sine + b * cosine);
    }
  }
};

/// What both passes share. A team takes one head of one line.
template <class T>
struct AttentionHeads {
  static constexpr Index block = 48;  ///< queries at a time
  /// A team's products read whole vectors of up to 16 values, past the end of a row.
  static constexpr Index slack = 16;

  const Line* lines;
  Index heads;
  Index d;
  Matrix<const T> qkv;  ///< rotated, and with `slack` after its last row
  Matrix<T> work;       ///< a row for each head, which holds `work_rows` rows for each line
  Index work_rows;

  DUCTUS_KERNEL static Index whole_vectors(Index values) { return (values + slack - 1) / slack * slack; }

  /// Of `work`, for each of its `work_rows`. A line's start and its length are each rounded up to whole vectors.
  static Index work_columns(const Layout& layout) {
    return whole_vectors(layout.pixels() + 2 * slack * std::ssize(layout.lines));
  }

  DUCTUS_KERNEL static Index block_of(Index queries_left) {
    return queries_left < block ? queries_left : Index{block};
  }

  /// One head of one line, in a matrix with `part` groups of all heads before it.
  template <class Value>
  DUCTUS_KERNEL Matrix<Value> head_of(Matrix<Value> all, Index item, Index part) const {
    const Line& line = lines[item / heads];
    return all.middle_rows(line.first, line.width).middle_columns((part * heads + item % heads) * d, d);
  }

  /// `count` of a team's own rows, each as long as its line.
  DUCTUS_KERNEL Matrix<T> own_rows(Index item, Index first, Index count) const {
    const Line& line = lines[item / heads];
    T* start = work[item % heads] + work_rows * whole_vectors(line.first + 2 * slack * (item / heads));
    const Matrix<T> all(start, work_rows, whole_vectors(line.width));
    return all.middle_rows(first, count).middle_columns(0, line.width);
  }

  template <class Team>
  DUCTUS_KERNEL static void transpose(const Team& team, Matrix<const T> from, Matrix<T> to) {
    team.for_each_index(from.rows, [&](Index row) {
      for (Index column = 0; column < from.columns; ++column) to[column][row] = from[row][column];
    });
  }

  template <class Team>
  DUCTUS_KERNEL static void fill_weights(const Team& team, Matrix<const T> queries, Matrix<const T> keys_transposed,
                                         Matrix<T> p) {
    team.multiply(queries, keys_transposed, p, false);
    for (Index row = 0; row < p.rows; ++row) {
      T* scores = p[row];
      const T top = team.max(p.columns, [&](auto at) { return at.load(scores); });
      team.for_each(p.columns, [&](auto at) { at.store(scores, math::exp(at.load(scores) - top)); });
      const T inverse_sum = 1 / team.sum(p.columns, [&](auto at) { return at.load(scores); });
      team.for_each(p.columns, [&](auto at) { at.store(scores, at.load(scores) * inverse_sum); });
    }
  }
};

template <class T>
struct Attend : AttentionHeads<T> {
  Matrix<T> o;  ///< [frames, heads × d]

  static Index rows_for(Index d) { return d + Attend::block; }

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index item) const {
    const Matrix<const T> q = this->head_of(this->qkv, item, 0);
    const Matrix<T> k_transposed = this->own_rows(item, 0, this->d);
    this->transpose(team, this->head_of(this->qkv, item, 1), k_transposed);
    for (Index first = 0; first < q.rows; first += this->block) {
      const Index count = this->block_of(q.rows - first);
      const Matrix<T> p = this->own_rows(item, this->d, count);
      this->fill_weights(team, q.middle_rows(first, count), k_transposed, p);
      team.multiply(p, this->head_of(this->qkv, item, 2), this->head_of(o, item, 0).middle_rows(first, count),
                    false);
    }
  }
};

template <class T>
struct AttendBack : AttentionHeads<T> {
  /// The matrices [d, frames] among a team's rows. Those of P and dS follow.
  enum Transposed : std::uint8_t { of_q, of_k, of_v, of_do, of_dk, of_dv, transposed_count };

  Matrix<const T> d_o;
  Matrix<T> d_qkv;

  static Index rows_for(Index d) { return transposed_count * d + 2 * AttendBack::block; }

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index item) const {
    const Index size = this->d;
    const auto own = [&](Transposed which) { return this->own_rows(item, which * size, size); };
    const Matrix<const T> q = this->head_of(this->qkv, item, 0);
    const Matrix<const T> k = this->head_of(this->qkv, item, 1);
    const Matrix<const T> d_out = this->head_of(d_o, item, 0);
    this->transpose(team, q, own(of_q));
    this->transpose(team, k, own(of_k));
    this->transpose(team, this->head_of(this->qkv, item, 2), own(of_v));
    this->transpose(team, d_out, own(of_do));
    for (Index first = 0; first < q.rows; first += this->block) {
      const Index count = this->block_of(q.rows - first);
      const Matrix<T> p = this->own_rows(item, transposed_count * size, count);
      const Matrix<T> ds = this->own_rows(item, transposed_count * size + this->block, count);
      this->fill_weights(team, q.middle_rows(first, count), own(of_k), p);
      team.multiply(own(of_do).middle_columns(first, count), p, own(of_dv), first > 0);
      team.multiply(d_out.middle_rows(first, count), own(of_v), ds, false);
      for (Index row = 0; row < count; ++row) {
        const T mean = team.sum(p.columns, [&](auto at) { return at.load(p[row]) * at.load(ds[row]); });
        team.for_each(p.columns, [&](auto at) { at.store(ds[row], at.load(p[row]) * (at.load(ds[row]) - mean)); });
      }
      team.multiply(ds, k, this->head_of(d_qkv, item, 0).middle_rows(first, count), false);
      team.multiply(own(of_q).middle_columns(first, count), ds, own(of_dk), first > 0);
    }
    this->transpose(team, own(of_dk), this->head_of(d_qkv, item, 1));
    this->transpose(team, own(of_dv), this->head_of(d_qkv, item, 2));
  }
};

}  // namespace ductus::kernels
