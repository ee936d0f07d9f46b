// The plain back end: double precision, one thread, Eigen's products. The tuned paths are tested against it.
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/backend/eigen.hpp>
#include <ductus/backend/reference_2d.hpp>
#include <limits>
#include <vector>

namespace ductus {

/// The plain back end, in double precision on one thread. The tuned ones are tested against it.
class Reference : public detail::HostMemory {
  using Lane = ScalarLane<double>;
  using Plain = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using Stride = Eigen::OuterStride<>;

  static auto view(Matrix<const double> m) {
    return Eigen::Map<const Plain, Eigen::Unaligned, Stride>(m.data, m.rows, m.columns, Stride(m.stride));
  }
  static auto target(Matrix<double> m) {
    return Eigen::Map<Plain, Eigen::Unaligned, Stride>(m.data, m.rows, m.columns, Stride(m.stride));
  }

  struct Team {
    template <class Body>
    void for_each_index(Index count, const Body& body) const {
      for (Index i = 0; i < count; ++i) body(i);
    }
    template <class Body>
    void for_each(Index count, const Body& body) const {
      Reference::for_each(count, body);
    }
    template <class Body>
    double sum(Index count, const Body& body) const {
      double total = 0;
      for_each(count, [&](Lane at) { total += body(at); });
      return total;
    }
    template <class Body>
    double max(Index count, const Body& body) const {
      double top = std::numeric_limits<double>::lowest();
      for_each(count, [&](Lane at) { top = std::max(top, body(at)); });
      return top;
    }
    static void multiply(Matrix<const double> a, Matrix<const double> b, Matrix<double> c, bool add) {
      if (!add) target(c).setZero();
      target(c) += view(a).lazyProduct(view(b));
    }
    static void gram(Matrix<const double> x, Matrix<double> c) {
      target(c).setZero();
      project_gradient(x, x, c);
    }
  };

 public:
  using Scalar = double;
  static constexpr std::string_view name = "reference";

  explicit Reference(ThreadPool& /*unused*/) {}
  static void weights_changed() {}

  // Coefficient-wise products: Eigen's blocked ones add seconds to every program that checks a gradient.
  static void project(Matrix<const double> x, Weights<double> w, const double* bias, Matrix<double> y) {
    target(y) = view(x).lazyProduct(view(w));
    if (bias != nullptr) target(y).rowwise() += Eigen::Map<const Eigen::RowVectorXd>(bias, y.columns);
  }
  static void project_back(Matrix<const double> dy, Weights<double> w, Matrix<double> dx, bool add) {
    if (!add) target(dx).setZero();
    target(dx) += view(dy).lazyProduct(view(w).transpose());
  }
  static void project_gradient(Matrix<const double> x, Matrix<const double> dy, Matrix<double> dw) {
    target(dw) += view(x).transpose().lazyProduct(view(dy));
  }

  template <class Kernel>
  static void for_each(Index columns, const Kernel& kernel) {
    for (Index column = 0; column < columns; ++column) kernel(Lane{column});
  }

  template <class Kernel>
  static void for_each_row(Index rows, Index columns, const Kernel& kernel) {
    for (Index row = 0; row < rows; ++row) for_each(columns, [&](Lane at) { kernel(at, row); });
  }

  template <class Kernel>
  static void for_each_pixel(const Layout& layout, Index columns, const Kernel& kernel) {
    for (Index index = 0; index < std::ssize(layout.lines); ++index) {
      const Line& line = layout.lines[index];
      for_each_row(line.pixels(), columns, [&](Lane at, Index i) {
        kernel(at, Pixel{index, i / line.height, i % line.height, line.first + i});
      });
    }
  }

  template <class Kernel>
  static void sum_rows(Index rows, Index columns, const Kernel& kernel, double* sums) {
    for_each_row(rows, columns, [&](Lane at, Index row) {
      const auto terms = kernel(at, row);
      for (int k = 0; k < terms.count; ++k) sums[k * columns + at.column] += terms.values[k];
    });
  }

  template <class Kernel>
  static void for_each_team(Index items, const Kernel& kernel) {
    for (Index item = 0; item < items; ++item) {
      if constexpr (detail::host_pass) kernel(Team{}, item);
    }
  }

  template <class Cell>
  static void scan(const kernels::Recurrence<double>& job, const Cell& cell) {
    for (Index direction = 0; direction < job.directions; ++direction) {
      for (Index line = 0; line < std::ssize(job.layout.lines); ++line) scan_line(job, cell, direction, line);
    }
  }

  template <class Cell>
  static void scan_2d(const kernels::Recurrence2d<double>& job, const Cell& cell) {
    for (const Line& line : job.layout.lines) {
      for (Index d = 0; d < kernels::scan_directions; ++d) detail::PixelScan(job, line, d).forward(cell);
    }
  }

  template <class Cell>
  static void scan_2d_back(const kernels::Recurrence2dBack<double>& job, const Cell& cell) {
    for (const Line& line : job.layout.lines) {
      for (Index d = 0; d < kernels::scan_directions; ++d) detail::PixelScan(job, line, d).backward(cell, job);
    }
  }

 private:
  template <class Cell>
  static void scan_line(const kernels::Recurrence<double>& job, const Cell& cell, Index direction, Index index) {
    const Line& line = job.layout.lines[index];
    std::vector<double> values(job.carry_size() + job.product_size());
    const Matrix<double> carry(values.data(), 1, job.carry_size());
    const Matrix<double> product(values.data() + job.carry_size(), 1, job.product_size());
    for (Index count = 0; count < line.width; ++count) {
      const auto step = kernels::step_of(line, index, direction, job.backward, count, product.data, carry.data);
      for_each(job.cells, [&](Lane at) { cell(at, step); });
      if (job.backward) {
        project_back(carry, job.weights[direction], product, false);
      } else {
        project(carry, job.weights[direction], nullptr, product);
      }
    }
  }
};

static_assert(Backend2d<Reference>);

}  // namespace ductus
