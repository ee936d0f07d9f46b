// How the learning rate changes, when a run without limits ends, and when a run has diverged.
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/core/shape.hpp>
#include <numbers>

namespace ductus {

/// How the learning rate falls towards the end of a run.
enum class Decay : std::uint8_t {
  linear,  ///< the full rate for `hold` of the run, then straight down
  cosine,  ///< the same, along half a cosine
  none,
};

/// The learning rate over a run: it rises to `rate`, holds, and then falls.
struct Schedule {
  float rate = 0.003F;
  Index warm_up = 150;  ///< steps, or a twentieth of the run if that is shorter
  Decay decay = Decay::linear;
  double hold = 0.4;

  /// `progress` goes from 0 to 1 over the run, and stays 0 if the run has no limit.
  float at(Index step, double progress) const {
    constexpr double floor = 0.02;
    const double rising =
        std::max(static_cast<double>(step + 1) / static_cast<double>(std::max<Index>(warm_up, 1)), 20 * progress);
    const double spent =
        decay == Decay::none || progress <= hold ? 0 : std::min(1.0, (progress - hold) / (1 - hold));
    const double left = decay == Decay::cosine ? (1 + std::cos(std::numbers::pi * spent)) / 2 : 1 - spent;
    return static_cast<float>(rate * std::min(1.0, rising) * (floor + (1 - floor) * left));
  }
};

/// Watches the validations. Each time that `patience` of them in a row bring no gain, it asks for a lower
/// rate; the third time, it asks to stop.
struct EarlyStopping {
  enum class Advice : std::uint8_t { go_on, lower_rate, stop };

  double best_cer = 1e30;
  double best_loss = 1e30;
  Index stale = 0;
  Index plateaus = 0;

  /// Whether it has asked to stop.
  bool stopped() const { return plateaus >= 3; }

  /// Takes one validation's figures, and says what to do.
  Advice observe(double cer, double training_loss, Index patience) {
    constexpr double gain = 0.99;
    // CTC first learns to write nothing. Until it reads, only the loss shows progress.
    const bool starting = best_cer >= 75 && training_loss < gain * best_loss;
    const bool better = cer < gain * best_cer;
    if (starting) best_loss = training_loss;
    if (better) best_cer = cer;
    stale = starting || better ? 0 : stale + 1;
    if (stale < patience) return Advice::go_on;
    stale = 0;
    ++plateaus;
    return stopped() ? Advice::stop : Advice::lower_rate;
  }
};

/// The papers' rule, in place of `EarlyStopping`. It validates after each epoch, keeps the weights with the lowest
/// validation loss, and also holds within a limit in minutes or epochs. Once `patience` epochs in a row have
/// brought no gain, it halves the rate `halvings` times, and stops.
struct LossRule {
  Index halvings = 0;
  Index epochs_per_halving = 2;

  /// Whether it has asked to stop.
  bool stopped(const EarlyStopping& seen) const { return seen.plateaus > halvings; }

  /// Takes one validation's loss, and says what to do. It keeps its counts in `seen`.
  EarlyStopping::Advice observe(EarlyStopping& seen, double loss, Index patience) const {
    const bool halving = seen.plateaus > 0;
    seen.stale = loss < seen.best_loss && !halving ? 0 : seen.stale + 1;
    seen.best_loss = std::min(seen.best_loss, loss);
    if (seen.stale < (halving ? epochs_per_halving : patience)) return EarlyStopping::Advice::go_on;
    seen.stale = 0;
    ++seen.plateaus;
    return stopped(seen) ? EarlyStopping::Advice::stop : EarlyStopping::Advice::lower_rate;
  }
};

/// For training on frames (Bluche et al. 2014). Once an epoch gains less than `least_gain` in frame accuracy, the
/// rate is halved after each, until one gains nothing.
struct HalvingRule {
  double least_gain = 0.01;  ///< in points

  /// Whether it has asked to stop.
  static bool stopped(const EarlyStopping& seen) { return seen.stale > 0; }

  /// Takes one validation's frame error, in per cent, and says what to do. It keeps its counts in `seen`.
  EarlyStopping::Advice observe(EarlyStopping& seen, double frame_error) const {
    const double gain = seen.best_loss - frame_error;
    seen.best_loss = std::min(seen.best_loss, frame_error);
    if (seen.plateaus == 0 && gain >= least_gain) return EarlyStopping::Advice::go_on;
    if (seen.plateaus++ > 0 && gain <= 0) ++seen.stale;
    return stopped(seen) ? EarlyStopping::Advice::stop : EarlyStopping::Advice::lower_rate;
  }
};

namespace detail {

/// Watches the loss per frame, which unlike the loss per line hardly depends on the batch.
struct DivergenceGuard {
  double smooth = -1;
  double lowest = 1e30;

  bool diverges(double loss) {
    if (!std::isfinite(loss)) return true;
    smooth = smooth < 0 ? loss : 0.9 * smooth + 0.1 * loss;
    lowest = std::min(lowest, smooth);
    return smooth > 2 * lowest + 0.4;
  }
};

}  // namespace detail
}  // namespace ductus
