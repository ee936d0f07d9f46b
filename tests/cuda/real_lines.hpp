// A stock network with its recipe and a few short lines of real handwriting, ready to take steps.
#pragma once

#include <ductus/ductus.hpp>

#include "support/support.hpp"

namespace support {

class RealLines {
 public:
  static constexpr const char* list = "data/copiste/train.tsv";

  RealLines(const Architecture& architecture, const OptimizerOptions& options) : recipe_(architecture.recipe) {
    const Complaint complain = [](const std::string& message) { throw Error(message); };
    std::vector<LineSource> sources = find_lines({shared(list)}, Texts::needed, complain);
    std::erase_if(sources, [](const LineSource& line) { return line.text.size() < 6 || line.text.size() > 9; });
    REQUIRE(sources.size() >= 6);
    sources.resize(6);
    for (const LineSource& source : sources) alphabet_.add(decode_utf8(source.text));
    network = architecture.make_network({recipe_.front_end.input(), alphabet_.classes(), 1, threads(1)});
    detail::apply_recipe(recipe_, 1, *network);
    optimizer = architecture.make_optimizer(*network, options);
    data_ = detail::DataLoader{*network, recipe_.front_end, 1, complain, complain}.load(
        sources, true, [](Index) { return false; });
    fit_window(recipe_.front_end, data_.sample(6, network->pool()), network->pool());
    batcher_ = std::make_unique<detail::Batcher>(data_, alphabet_, *network, recipe_.front_end, 1);
  }

  /// Two or three of the lines, distorted.
  const Batch& batch(Index step) { return batcher_->make(step, 0, data_.pixels() / 2, recipe_.augment); }

  /// Returns the summed loss.
  double step(float rate) {
    double loss = 0;
    for (const CtcResult& result : network->backpropagate(batch(optimizer->steps()), optimizer->steps())) {
      loss += result.loss;
    }
    optimizer->step(rate);
    return loss;
  }

  std::unique_ptr<Network> network;
  std::unique_ptr<AnyOptimizer> optimizer;

 private:
  Recipe recipe_;
  Alphabet alphabet_;
  detail::DataSet data_;
  std::unique_ptr<detail::Batcher> batcher_;
};

}  // namespace support
