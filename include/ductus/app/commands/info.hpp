// `ductus info`.
#pragma once

#include <ductus/app/detail/command.hpp>
#include <ductus/recognize/describe_model.hpp>

namespace ductus::detail {

inline int run_info(const Arguments& arguments, const Networks& known, Console& console) {
  if (arguments.inputs().size() != 1) throw OptionError("info takes one model");
  const Path picture = arguments.text("weights", "");
  if (!picture.empty() && picture.extension() != ".png")
    throw OptionError("--weights takes the name of a .png file");
  for (const ModelFact& fact : describe_model(arguments.inputs()[0], {known, picture, console.handlers()}))
    print(concat(padded(fact.label, 16), fact.text, "\n"));
  return exit_success;
}

inline constexpr std::array info_flags{
    Flag{"weights", "FILE.png", "also draw the weights from a frame into the first LSTM layer"}};

inline constexpr Command info_command{
    "info",
    "MODEL [options]",
    "Describe a model",
    "It prints the network, the alphabet, the front end, the norms of the weights and how the model was trained.",
    "letters.safetensors",
    info_flags,
    run_info};

}  // namespace ductus::detail
