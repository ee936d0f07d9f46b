// Writes new text in the hands of the training lines, by joining pieces of them.
//
// Two pieces overlap by one character, and are joined where the network emits it: "the" and "eory" give "theory".
// A network emits a letter at much the same point of its shape each time, so the halves make one whole letter,
// although nothing says where a letter starts or ends. Speech is synthesised from diphones in the same way.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/decode/best_path.hpp>
#include <ductus/front_end/normal_line.hpp>
#include <numeric>
#include <span>

namespace ductus::detail {

/// A line, and where a network emits each character of its text. With no `emissions` it gives no pieces.
struct Donor {
  NormalLine line;
  std::vector<Emission> emissions{};
  Index frames = 1;
};

class Splicer {
 public:
  /// The `donors` have one height. `space` is the class of the space.
  Splicer(std::vector<Donor> donors, int space) : donors_(std::move(donors)), space_(space) {
    for (const Donor& donor : donors_) add_marks(donor);
    sorted_.resize(marks_.size());
    std::iota(sorted_.begin(), sorted_.end(), 0);
    marks_.resize(marks_.size() + longest_piece);
    std::ranges::sort(sorted_, [&](Index a, Index b) {
      for (Index i = 0; i < longest_piece; ++i) {
        if (marks_[a + i].label != marks_[b + i].label) return marks_[a + i].label < marks_[b + i].label;
      }
      return a < b;
    });
  }

  /// Whether some donor shows this class.
  bool has(int label) const { return label != barrier && !continuing_with(sorted_, 0, label).empty(); }

  /// Fills `line` with `text`, all of whose classes it `has`, as it has the space.
  void write(std::span<const int> text, Random& random, NormalLine& line) {
    padded_.assign(1, space_);
    padded_.insert(padded_.end(), text.begin(), text.end());
    padded_.push_back(space_);
    const Index height = donors_.at(0).line.size.height;
    line.ink.assign(NormalLine::margin / 2 * height, 0);
    const Mark* joint = nullptr;  // where the last piece ended, if the next goes on with the same character
    for (std::span<const int> rest = padded_; !rest.empty();) {
      const std::span<const Mark> piece = choose(rest, joint, random);
      const Mark* end = &piece.back();
      const bool first = rest.size() == padded_.size(), last = piece.size() == rest.size();
      // Where no donor shows a pair of characters, the pieces meet between them.
      const bool overlaps = !last && piece.size() > 1;
      const Index from = joint != nullptr || first ? piece[0].column : piece[0].before;
      const Index to = overlaps || last ? end->column : end->after;
      append(*end->line, from, to, joint, line.ink);
      joint = overlaps ? end : nullptr;
      rest = rest.subspan(piece.size() - (overlaps ? 1 : 0));
    }
    line.ink.resize(line.ink.size() + NormalLine::margin / 2 * height);
    line.source = line.size = {std::ssize(line.ink) / height, height};
  }

 private:
  static constexpr int barrier = 0;  ///< the blank's class, which no text holds
  static constexpr Index longest_piece = 8;
  static constexpr Index overlap = 3;  ///< the columns over which one piece fades into the next

  struct Mark {
    int label = barrier;
    Index column = 0;
    Index before = 0, after = 0;  ///< halfway to its neighbours
    const NormalLine* line = nullptr;
  };

  /// A line starts and ends with a space. A character that the network does not see may be missing from the image.
  void add_marks(const Donor& donor) {
    if (donor.emissions.empty()) return;
    const NormalLine& line = donor.line;
    const Index first = std::ssize(marks_);
    marks_.push_back({.label = space_, .column = 0});
    for (const Emission& emission : donor.emissions) {
      const Index column = (emission.first_frame + emission.end_frame) * line.size.width / (2 * donor.frames);
      marks_.push_back({.label = emission.confidence < 0.05F ? barrier : emission.label, .column = column});
    }
    marks_.push_back({.label = space_, .column = line.size.width});
    const std::span<Mark> own = std::span(marks_).subspan(first);
    for (std::size_t i = 1; i + 1 < own.size(); ++i) {
      if (own[i].label == space_) own[i].column = middle_of_gap(line, own[i - 1].column, own[i + 1].column);
    }
    for (std::size_t i = 0; i < own.size(); ++i) {
      own[i].before = std::midpoint(own[i > 0 ? i - 1 : 0].column, own[i].column);
      own[i].after = std::midpoint(own[i].column, own[std::min(i + 1, own.size() - 1)].column);
      own[i].line = &line;
    }
    marks_.emplace_back();
  }

  /// The mean of the columns in [first, end), each weighted by how bare it is.
  static Index middle_of_gap(const NormalLine& line, Index first, Index end) {
    double sum = 0;
    double total = 0;
    for (Index x = first; x < end; ++x) {
      const double weight = std::pow(std::accumulate(line.column(x), line.column(x + 1), 100.0), -3);
      sum += weight * static_cast<double>(x);
      total += weight;
    }
    return first < end ? std::lround(sum / total) : first;
  }

  /// Those of the `places`, which agree in their first `depth` labels, that go on with `label`.
  std::span<const Index> continuing_with(std::span<const Index> places, Index depth, int label) const {
    return std::ranges::equal_range(places, label, {}, [&](Index place) { return marks_[place + depth].label; });
  }

  /// A piece that `text` starts with: of a few at random, the one that fits the `joint` best.
  std::span<const Mark> choose(std::span<const int> text, const Mark* joint, Random& random) const {
    const Index most = std::min(std::ssize(text), 3 + random.below(longest_piece - 2));
    std::span<const Index> places = sorted_;
    Index size = 0;
    for (; size < most; ++size) {
      const std::span<const Index> fewer = continuing_with(places, size, text[size]);
      if (fewer.empty()) break;
      places = fewer;
    }
    if (size == 0) fail("no line shows class ", text[0]);
    std::pair<int, Index> best{std::numeric_limits<int>::max(), 0};
    for (int trial = 0; trial < (joint != nullptr && joint->label != space_ ? 6 : 1); ++trial) {
      const Index place = places[random.below(std::ssize(places))];
      best = std::min(best, {joint != nullptr ? misfit(*joint, marks_[place]) : 0, place});
    }
    return std::span(marks_).subspan(best.second, size);
  }

  static const std::uint8_t* near(const Mark& mark, Index offset) {
    return mark.line->column(std::clamp<Index>(mark.column + offset, 0, mark.line->size.width - 1));
  }

  static int misfit(const Mark& a, const Mark& b) {
    int sum = 0;
    for (Index offset = -overlap; offset < overlap; ++offset) {
      sum = std::inner_product(near(a, offset), near(a, offset) + a.line->size.height, near(b, offset), sum,
                               std::plus(), [](int one, int other) { return std::abs(one - other); });
    }
    return sum;
  }

  static void append(const NormalLine& donor, Index from, Index to, const Mark* joint,
                     std::vector<std::uint8_t>& ink) {
    const Index start = std::ssize(ink), height = donor.size.height;
    ink.insert(ink.end(), donor.column(from), donor.column(std::max(from, to)));
    for (Index x = 0; joint != nullptr && x < std::min(overlap, to - from); ++x) {
      std::uint8_t* column = &ink[start + x * height];
      std::transform(column, column + height, near(*joint, x), column, [&](int own, int fading) {
        return static_cast<std::uint8_t>(((x + 1) * own + (overlap - x) * fading) / (overlap + 1));
      });
    }
  }

  std::vector<Donor> donors_;
  int space_;
  std::vector<Mark> marks_;    ///< of all donors, with a barrier after each
  std::vector<Index> sorted_;  ///< the marks' places, by the labels from there on
  std::vector<int> padded_;
};

}  // namespace ductus::detail
