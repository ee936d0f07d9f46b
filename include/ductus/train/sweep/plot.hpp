// A sweep as SVG. Each measure has a row for each arm: on the left its seeds, mean and spread, and on the right its
// change against the first arm, with the interval.
#pragma once

#include <cmath>
#include <ductus/train/sweep/sweep_result.hpp>

namespace ductus::detail {

class SweepPlot {
 public:
  explicit SweepPlot(const SweepResult& result) : arms_(result.arms) {
    for (const SweepArm& arm : arms_) left_ = std::max(left_, 30 + 8 * static_cast<double>(arm.label.size()));
  }

  std::string svg() const {
    const std::size_t measures = arms_[0].scores.size();
    std::string text =
        concat("<svg xmlns='http://www.w3.org/2000/svg' width='", fixed(left_ + 2 * (axis_width + gap), 0),
               "' height='", fixed(static_cast<double>(measures) * panel_height(), 0),
               "' font-family='sans-serif' font-size='13'>\n", "<rect width='100%' height='100%' fill='white'/>\n");
    for (std::size_t measure = 0; measure < measures; ++measure) {
      text += concat("<g transform='translate(0 ", fixed(static_cast<double>(measure) * panel_height(), 0), ")'>\n",
                     rates(measure), changes(measure), "</g>\n");
    }
    return text + "</svg>\n";
  }

 private:
  static constexpr double axis_width = 340;
  static constexpr double gap = 40;
  static constexpr double top = 36;
  static constexpr double row_height = 28;

  struct Axis {
    double left;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;

    /// With a margin, which also keeps the axis from having no length.
    void include(double value) {
      const double margin = 0.02 + 0.02 * std::abs(value);
      low = std::min(low, value - margin);
      high = std::max(high, value + margin);
    }
    double x(double value) const { return left + axis_width * (value - low) / (high - low); }
  };

  double bottom() const { return top + row_height * static_cast<double>(arms_.size()); }
  double panel_height() const { return bottom() + 36; }
  static double row_y(std::size_t arm) { return top + row_height * (static_cast<double>(arm) + 0.5); }

  static std::string label(double x, double y, const char* anchor, const std::string& text) {
    std::string escaped;
    for (const char c : text)
      escaped += c == '<' || c == '>' || c == '&' ? concat("&#", int{c}, ";") : std::string(1, c);
    return concat("<text x='", x, "' y='", y, "' text-anchor='", anchor, "'>", escaped, "</text>\n");
  }

  static std::string line(double from_x, double from_y, double to_x, double to_y, const char* colour,
                          double width) {
    return concat("<path d='M", from_x, " ", from_y, "L", to_x, " ", to_y, "' stroke='", colour, "' stroke-width='",
                  width, "'/>\n");
  }

  static std::string dot(double x, double y, double radius, const char* colour) {
    return concat("<circle cx='", x, "' cy='", y, "' r='", radius, "' fill='", colour, "'/>\n");
  }

  std::string grid(const Axis& axis, const std::string& title) const {
    const double rough = (axis.high - axis.low) / 7;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough > 5 * power ? 10 : (rough > 2 * power ? 5 : 2));
    std::string text = label(axis.left, top - 12, "start", title);
    for (auto tick = static_cast<Index>(std::ceil(axis.low / step)); static_cast<double>(tick) * step <= axis.high;
         ++tick) {
      const double value = static_cast<double>(tick) * step;
      text += line(axis.x(value), top, axis.x(value), bottom(), tick == 0 ? "#555" : "#ddd", 1);
      text += label(axis.x(value), bottom() + 16, "middle", concat(value));
    }
    return text;
  }

  std::string rates(std::size_t measure) const {
    Axis axis{left_};
    for (const SweepArm& arm : arms_) {
      const SweepScore& score = arm.scores[measure];
      for (const double value : score.by_seed) axis.include(value);
      for (const double side : {-1.0, 1.0}) axis.include(score.mean + side * score.deviation);
    }
    std::string text = grid(axis, arms_[0].scores[measure].measure + ", per cent: seeds, mean and spread");
    for (std::size_t arm = 0; arm < arms_.size(); ++arm) {
      const SweepScore& score = arms_[arm].scores[measure];
      const double y = row_y(arm);
      text += label(left_ - 14, y + 4, "end", arms_[arm].label);
      text += line(axis.x(score.mean - score.deviation), y, axis.x(score.mean + score.deviation), y, "#0b62a4", 2);
      for (const double value : score.by_seed) text += dot(axis.x(value), y + 8, 2.5, "#888");
      text += dot(axis.x(score.mean), y, 4.5, "#0b62a4");
    }
    return text;
  }

  std::string changes(std::size_t measure) const {
    Axis axis{left_ + axis_width + gap};
    for (const SweepArm& arm : arms_) {
      for (const double value : {arm.scores[measure].low, arm.scores[measure].high}) axis.include(value);
    }
    std::string text = grid(axis, "Change against the first, with its 95% interval");
    for (std::size_t arm = 1; arm < arms_.size(); ++arm) {
      const SweepScore& score = arms_[arm].scores[measure];
      text += line(axis.x(score.low), row_y(arm), axis.x(score.high), row_y(arm), "#c2540a", 2);
      text += dot(axis.x(score.change), row_y(arm), 4.5, "#c2540a");
    }
    return text;
  }

  const std::vector<SweepArm>& arms_;
  double left_ = 80;  ///< of the first axis
};

}  // namespace ductus::detail
