#include <Eigen/Eigenvalues>
#include <ductus/front_end/fit_window.hpp>

#include "support/support.hpp"

namespace {

NormalLine painted(Index width, Index height, const std::function<int(Index x, Index y)>& ink) {
  NormalLine line;
  line.size = {width, height};
  for (Index i = 0; i < width * height; ++i)
    line.ink.push_back(static_cast<std::uint8_t>(ink(i / height, i % height)));
  return line;
}

std::vector<float> frame_of(const NormalLine& line, const SlidingWindow& window, Index t) {
  const xt::xtensor<float, 2> frames = frames_of(line, {.height = line.size.height, .window = window});
  CHECK(static_cast<Index>(frames.shape(0)) == line.size.width / window.shift);
  return {&frames(t, 0), &frames(t, 0) + frames.shape(1)};
}

/// Smooth noise, so that a window's variance lies in few components.
std::vector<NormalLine> wavy_lines() {
  Random random({2});
  std::vector<NormalLine> lines;
  for (int i = 0; i < 6; ++i) {
    std::vector<float> level(12);
    lines.push_back(painted(900, 12, [&](Index, Index y) {
      level[y] =
          0.6F * level[y] + 0.3F * level[std::max<Index>(y - 1, 0)] + random.within(3 + static_cast<float>(y));
      return std::clamp(128 + static_cast<int>(4 * level[y]), 0, 255);
    }));
  }
  return lines;
}

/// [frames, channels]
Eigen::MatrixXd all_frames(const std::vector<NormalLine>& lines, const FrontEnd& front_end) {
  std::vector<double> values;
  for (const NormalLine& line : lines)
    std::ranges::copy(frames_of(line, front_end).storage(), std::back_inserter(values));
  const Index channels = front_end.input().channels;
  return Eigen::MatrixXd::Map(values.data(), channels, std::ssize(values) / channels).transpose();
}

}  // namespace

TEST_CASE("the handcrafted features of a bar and a diagonal are those counted on paper") {
  // A bar in the rows 5 and 6 of 12, from column 3 on.
  const NormalLine bar = painted(12, 12, [](Index x, Index y) { return x >= 3 && y >= 5 && y < 7 ? 255 : 0; });
  const float spread = std::sqrt(6 / 6.5F) / 24;
  std::vector<float> wanted{1 / 6.F, 1 / 6.F, 1 / 6.F, 0, 0, 0.5,    0.5,       0,
                            0,       0,       2,       0, 0, spread, -1 / 24.F, 1 / 24.F};
  wanted.resize(56);
  wanted[21] = 2;
  const std::vector<float> frame = frame_of(bar, {}, 2);
  CHECK(difference(std::span(frame).first(28), std::span(wanted).first(28)) < 1e-6);
  CHECK(frame_of(bar, {}, 1)[28 + 10] == 1);  // from no transitions to two, over two frames

  const NormalLine falling = painted(12, 12, [](Index x, Index y) { return y >= x ? 255 : 0; });
  const NormalLine rising = painted(12, 12, [](Index x, Index y) { return y >= 11 - x ? 255 : 0; });
  const auto edges = [](const NormalLine& line, Index kind) {
    const std::vector<float> values = frame_of(line, {}, 1);
    return values[16 + kind] + values[20 + kind] + values[24 + kind];
  };
  CHECK(edges(falling, 2) == 0);
  CHECK(edges(falling, 3) == doctest::Approx(2));
  CHECK(edges(rising, 2) == doctest::Approx(2));
  CHECK(edges(rising, 3) == 0);
}

TEST_CASE("a window of pixels is centred on its frame and rescaled by area") {
  const NormalLine line = painted(12, 4, [](Index x, Index y) { return static_cast<int>(10 * x + y); });
  const std::vector<float> frame =
      frame_of(line, {.features = Features::pixels, .width = 9, .rescaled = {2, 2}}, 1);
  const float left = 10 * (0 + 1 + 2 + 3 + 0.5F * 4) / 4.5F, right = 10 * (0.5F * 4 + 5 + 6 + 7 + 8) / 4.5F;
  CHECK(difference(frame, std::array{(left + 0.5F) / 255, (left + 2.5F) / 255, (right + 0.5F) / 255,
                                     (right + 2.5F) / 255}) < 1e-6);
}

TEST_CASE("a cosine window fades towards its edges") {
  const NormalLine black = painted(9, 4, [](Index, Index) { return 255; });
  const std::vector<float> frame = frame_of(black, {.features = Features::cosine, .width = 3}, 1);
  CHECK(difference(frame, std::vector<float>{0.5, 0.5, 0.5, 0.5, 1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5}) < 1e-6);
}

TEST_CASE("fitted frames are standardised and their PCA is that of Eigen's solver") {
  const std::vector<NormalLine> lines = wavy_lines();
  FrontEnd front_end{.height = 12, .window = SlidingWindow{.features = Features::cosine, .width = 7}};
  Eigen::MatrixXd raw = all_frames(lines, front_end);
  raw.rowwise() -= raw.colwise().mean().eval();
  const auto count = static_cast<double>(raw.rows());
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(raw.transpose().lazyProduct(raw).eval() / count);

  ThreadPool pool(2);
  fit_window(front_end, lines, pool);
  const Eigen::MatrixXd standard = all_frames(lines, front_end);
  CHECK(standard.colwise().mean().cwiseAbs().maxCoeff() < 1e-4);
  CHECK(standard.col(40).squaredNorm() / count == doctest::Approx(1).epsilon(1e-4));

  front_end.window = SlidingWindow{.features = Features::cosine, .width = 7, .components = 10};
  check_has(error_of([&] { frames_of(lines[0], front_end); }), "has not been fitted");
  fit_window(front_end, lines, pool);
  const Eigen::MatrixXd found = all_frames(lines, front_end);
  for (Index k = 0; k < 10; ++k) {
    const Eigen::VectorXd wanted =
        raw.lazyProduct(solver.eigenvectors().col(83 - k)) / std::sqrt(solver.eigenvalues()[83 - k]);
    CHECK(std::min((found.col(k) - wanted).norm(), (found.col(k) + wanted).norm()) < 0.01 * wanted.norm());
  }
}
