// A fixture that trains a tiny network on drawn digits, and records what the run tells.
#pragma once

#include <ductus/recognize/recognizer.hpp>
#include <ductus/train/train.hpp>

#include "support/digits.hpp"

namespace support {

struct Recorder : TrainObserver {
  std::string notes;
  Index steps = 0;
  Index stop_at = -1;
  std::vector<double> cers;

  void note(const std::string& message) override { notes += message + "\n"; }
  void stepped(const TrainProgress& progress) override { steps = progress.steps; }
  void validated(const TrainProgress& progress) override { cers.push_back(progress.cer.value_or(-1)); }
  bool interrupts() override { return steps == stop_at; }
};

struct Training {
  TempFolder folder;
  Recorder heard;
  TrainOptions options{.data = {write_digits(folder, "train", 60)},
                       .output = folder / "model",
                       .epochs = 40,
                       .threads = 2,
                       .recipe = TinyNet::recipe()};

  TrainResult run() { return train<TinyNet>(options, heard); }
  Recipe& recipe() { return options.recipe.value(); }  // NOLINT(*-unchecked-optional-access)
  std::string model() const { return detail::read_file(options.output); }
  std::string read(const std::string& digits) const {
    return Recognizer::load<TinyNet>(options.output).read(draw_digits(digits)).text;
  }
};

}  // namespace support
