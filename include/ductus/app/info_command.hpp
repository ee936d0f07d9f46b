// `ductus info`.
#pragma once

#include <ductus/app/command.hpp>
#include <ductus/io/model_file.hpp>

namespace ductus::detail {

inline int run_info(const Arguments& arguments, const std::vector<Architecture>& known) {
  if (arguments.inputs().size() != 1) throw Misuse("info takes one model");
  const ModelFile model = ModelFile::load(arguments.inputs()[0]);
  std::string name = "not in this program";
  for (const Architecture& architecture : known) {
    if (architecture.type == model.network) name = architecture.name;
  }
  Index parameters = 0;
  for (const NamedTensor& tensor : model.tensors) parameters += std::ssize(tensor.values);
  const FrontEnd& front_end = model.front_end;

  std::string text;
  const auto row = [&](const char* label, const std::string& value) { text += padded(label, 16) + value + "\n"; };
  naming(arguments.inputs()[0].string(), [&] {
    row("format", concat(model_format.name, ", version ", model.version));
    row("network", name);
    row("type", model.network);
    row("parameters", concat(parameters));
    row("alphabet",
        concat(model.alphabet.characters().size(), " characters: ", encode_utf8(model.alphabet.characters())));
    row("text", "left to right, NFC");
    row("front end", concat("centre line, height ", front_end.height, ", reach ", front_end.reach, ", squeeze ",
                            front_end.squeeze, front_end.deslant ? ", upright" : ""));
    if (front_end.stack > 0) row("frame", concat(front_end.stack, " columns"));
    for (const std::string& rule : model.dropout.getMemberNames()) {
      row("dropout", concat(rule, " = ", number_field(model.dropout, rule.c_str())));
    }
    row("training", concat(count_field(model.training, "lines"), " lines, ",
                           fixed(number_field(model.training, "epochs"), 1), " epochs, ",
                           text_field(model.training, "optimizer"), ", seed ", text_field(model.training, "seed")));
    row("validation CER", fixed(number_field(model.training, "valid_cer"), 2) + "%");
  });
  print(text);
  return exit_success;
}

inline constexpr Command info_command{
    "info",
    "MODEL",
    "Describe a model",
    "It prints the network, the alphabet, the front end and how the model was trained.",
    "letters.safetensors",
    {},
    run_info};

}  // namespace ductus::detail
