// What a sweep found, as data and as a table.
#pragma once

#include <ductus/core/error.hpp>
#include <ductus/core/shape.hpp>
#include <ductus/text/detail/columns.hpp>

namespace ductus {

/// One error rate of one arm, in per cent.
struct SweepScore {
  std::string measure;  ///< "CER" or "WER" of the best path, or the same "with LM"
  std::vector<double> by_seed{};
  double mean = 0;
  double deviation = 0;  ///< the sample standard deviation over the seeds; 0 for one
  double change = 0;     ///< of the mean against the first arm's, in points
  double low = 0;        ///< the 95% interval of that change, by a paired bootstrap over lines and seeds
  double high = 0;
};

/// One network with one placement of dropout, on one size of data.
struct SweepArm {
  std::string label;  ///< what sets it apart from the others
  std::string network;
  std::string placement;  ///< empty for the recipe's own
  Index lines = 0;        ///< 0 for all
  std::vector<SweepScore> scores{};
};

/// What `train_sweep` found.
struct SweepResult {
  std::vector<SweepArm> arms;
  Index scored_lines = 0;

  /// For reading: a block for each measure, with a row for each arm.
  std::string table() const {
    using detail::fixed;
    const auto with_sign = [](double value) { return (value >= 0 ? "+" : "") + fixed(value, 2); };
    std::vector<std::vector<std::string>> rows;
    for (std::size_t measure = 0; !arms.empty() && measure < arms[0].scores.size(); ++measure) {
      if (measure > 0) rows.emplace_back();
      rows.push_back({arms[0].scores[measure].measure, "mean", "spread", "change", "95% interval"});
      for (const SweepArm& arm : arms) {
        const SweepScore& score = arm.scores[measure];
        rows.push_back(
            {arm.label, fixed(score.mean, 2), score.by_seed.size() > 1 ? fixed(score.deviation, 2) : ""});
        if (&arm == arms.data()) continue;
        rows.back().insert(rows.back().end(),
                           {with_sign(score.change), with_sign(score.low) + " to " + with_sign(score.high)});
      }
    }
    std::string text;
    for (const std::string& row : detail::aligned_rows(rows, "lrrrr")) text += row + "\n";
    return text;
  }

  /// For programs: a row for each arm and measure, with tabs between the columns.
  std::string tsv() const {
    using detail::concat;
    using detail::fixed;
    std::string text = "arm\tnetwork\tplacement\tlines\tmeasure\tmean\tspread\tchange\tlow\thigh\tby_seed\n";
    for (const SweepArm& arm : arms) {
      for (const SweepScore& score : arm.scores) {
        text += concat(arm.label, "\t", arm.network, "\t", arm.placement, "\t",
                       arm.lines > 0 ? concat(arm.lines) : "all", "\t", score.measure);
        for (const double value : {score.mean, score.deviation, score.change, score.low, score.high})
          text += "\t" + fixed(value, 4);
        for (std::size_t seed = 0; seed < score.by_seed.size(); ++seed)
          text += (seed == 0 ? "\t" : " ") + fixed(score.by_seed[seed], 4);
        text += "\n";
      }
    }
    return text;
  }
};

}  // namespace ductus
