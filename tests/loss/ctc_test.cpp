#include <ductus/backend/reference.hpp>
#include <sstream>

#include "support/support.hpp"

namespace {

template <class T>
xt::xtensor<T, 2> random_logits(std::size_t frames, std::size_t classes, std::uint64_t seed) {
  auto logits = xt::xtensor<T, 2>::from_shape({frames, classes});
  Random random({seed});
  for (T& value : logits.storage()) value = random.within(3);
  return logits;
}

/// -ln of the sum over all paths that collapse to `labels`.
double enumerated_loss(const xt::xtensor<double, 2>& logits, const std::vector<int>& labels, int blank) {
  const auto classes = static_cast<int>(logits.shape(1));
  double matching = 0, all = 0;
  for (int path = 0; path < std::pow(classes, logits.shape(0)); ++path) {
    std::vector<int> text;
    double score = 0;
    for (int t = 0, rest = path, previous = blank; t < static_cast<int>(logits.shape(0)); ++t, rest /= classes) {
      if (rest % classes != blank && rest % classes != previous) text.push_back(rest % classes);
      previous = rest % classes;
      score += logits(t, previous);
    }
    all += std::exp(score);
    if (text == labels) matching += std::exp(score);
  }
  return -std::log(matching / all);
}

xt::xtensor<float, 2> read_matrix(const Path& path, std::size_t frames) {
  std::string text = detail::read_file(path);
  std::ranges::replace(text, ';', ' ');
  std::istringstream numbers(text);
  auto matrix = xt::xtensor<float, 2>::from_shape({frames, 80});
  for (float& value : matrix.storage()) numbers >> value;
  REQUIRE(numbers.good());
  return matrix;
}

}  // namespace

TEST_CASE("CTC equals the sum over all paths and so does its gradient") {
  Random random({1});
  int impossible = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const auto blank = static_cast<int>(random.below(3));
    std::vector<int> labels(random.below(4));
    for (int& label : labels) label = (blank + 1 + static_cast<int>(random.below(2))) % 3;
    const std::size_t frames = 1 + random.below(6);
    auto logits = random_logits<double>(frames, 3, trial);
    const double wanted = enumerated_loss(logits, labels, blank);
    const auto plain = ctc_loss<Reference>(logits, labels, blank);
    const auto tuned = ctc_loss(random_logits<float>(frames, 3, trial), labels, blank);
    CHECK(std::isinf(wanted) == (frames_needed(labels) > static_cast<Index>(frames)));
    CHECK((plain.status == CtcStatus::impossible) == std::isinf(wanted));
    CHECK(tuned.status == plain.status);
    if (std::isinf(wanted)) {
      ++impossible;
      CHECK(std::isinf(tuned.loss));
      CHECK(std::ranges::all_of(tuned.gradient.storage(), [](float value) { return value == 0; }));
      continue;
    }
    CHECK(plain.loss == doctest::Approx(wanted).epsilon(1e-12));
    CHECK(tuned.loss == doctest::Approx(wanted).epsilon(1e-5));
    for (std::size_t i = 0; i < logits.size(); ++i) {
      auto moved = logits;
      moved.data()[i] += 1e-7;
      const double numeric = (enumerated_loss(moved, labels, blank) - wanted) / 1e-7;
      CHECK(std::abs(plain.gradient.data()[i] - numeric) < 1e-6);
      CHECK(std::abs(tuned.gradient.data()[i] - numeric) < 1e-5);
    }
  }
  CHECK(impossible > 3);
}

TEST_CASE("the CTC loss of an empty text is that of the path of blanks") {
  const auto logits = random_logits<double>(500, 4, 2);
  double wanted = 0;
  for (std::size_t t = 0; t < 500; ++t) {
    wanted += std::log(std::exp(logits(t, 0)) + std::exp(logits(t, 1)) + std::exp(logits(t, 2)) +
                       std::exp(logits(t, 3))) -
              logits(t, 0);
  }
  CHECK(ctc_loss<Reference>(logits, {}).loss == doctest::Approx(wanted).epsilon(1e-13));
  CHECK(ctc_loss(random_logits<float>(500, 4, 2), {}).loss == doctest::Approx(wanted).epsilon(1e-6));
}

TEST_CASE("CTC stays accurate in single precision on 10000 frames") {
  std::vector<int> labels(300);
  for (int i = 0; i < 300; ++i) labels[i] = 1 + i % 9;
  // With equal logits and no repeated label, the number of alignments is C(T + L, 2L).
  const double alignments = std::lgamma(10301) - std::lgamma(601) - std::lgamma(9701);
  const xt::xtensor<float, 2> flat(xt::xtensor<float, 2>::shape_type{10000, 10}, 0.F);
  CHECK(ctc_loss(flat, labels).loss == doctest::Approx(10000 * std::log(10.0) - alignments).epsilon(1e-5));

  const auto plain = ctc_loss<Reference>(random_logits<double>(10000, 10, 3), labels);
  const auto tuned = ctc_loss(random_logits<float>(10000, 10, 3), labels);
  CHECK(tuned.loss == doctest::Approx(plain.loss).epsilon(1e-6));
  const std::vector<float> wanted(plain.gradient.storage().begin(), plain.gradient.storage().end());
  CHECK(difference({tuned.gradient.data(), tuned.gradient.size()}, wanted) < 5e-3);
}

TEST_CASE("CTC names a label that is no class") {
  const auto logits = random_logits<float>(5, 3, 1);
  check_has(error_of([&] { ctc_loss(logits, std::vector{3}); }), "there are 3 classes");
  check_has(error_of([&] { ctc_loss(logits, std::vector{0}); }), "is the blank");
}

TEST_CASE("the CTCDecoder matrices give their published loss and best paths") {
  const Path folder = shared("formats/ctc");
  if (folder.empty()) return;
  const std::string alphabet = detail::read_file(folder / "alphabet.txt");
  const auto spell = [&](const xt::xtensor<float, 2>& logits) {
    std::string text;
    for (const Emission& emission : best_path(logits, 79)) text += alphabet.at(emission.label);
    return text;
  };
  const auto line = read_matrix(folder / "line/rnnOutput.csv", 100);
  CHECK(spell(line) == "the fak friend of the fomly hae tC");
  CHECK(spell(read_matrix(folder / "word/rnnOutput.csv", 32)) == "aircrapt");
  std::vector<int> labels;
  for (const char c : std::string("the fake friend of the family, like the"))
    labels.push_back(static_cast<int>(alphabet.find(c)));
  CHECK(ctc_loss(line, labels, 79).loss == doctest::Approx(28.090721774903226).epsilon(1e-6));
}
