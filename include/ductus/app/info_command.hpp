// `ductus info`.
#pragma once

#include <ductus/app/command.hpp>
#include <ductus/image/pictures.hpp>
#include <ductus/io/image_file.hpp>
#include <ductus/io/model_file.hpp>
#include <ductus/train/criteria/hmm_lines.hpp>

namespace ductus::detail {

inline std::string normalisation_text(const FrontEnd& front_end) {
  const char* upright = front_end.deslant ? ", upright" : "";
  if (!front_end.steps) {
    return concat("centre line, height ", front_end.height, ", reach ", front_end.reach, ", squeeze ",
                  front_end.squeeze, upright);
  }
  const Steps& steps = *front_end.steps;
  const std::array<std::string, 4> sizes{
      "not scaled",
      concat("scaled to ", steps.dpi, " dpi from ",
             steps.scan_dpi > 0 ? concat(steps.scan_dpi) : "the size of the writing"),
      concat("height ", front_end.height), concat("height ", front_end.height, " in three zones")};
  return concat(sizes[static_cast<std::size_t>(steps.scaling)], steps.stretch ? ", contrast stretched" : "",
                steps.level ? ", level" : "", upright,
                steps.padding > 0 ? concat(", padding ", steps.padding) : "");
}

inline std::string window_text(const SlidingWindow& window, Index height) {
  return concat("window ", window.width, ", shift ", window.shift, ", ", window.feature_count(height),
                " features (", features_names[static_cast<std::size_t>(window.features)], ")",
                window.components > 0 ? concat(", PCA to ", window.components) : "", ", standardised");
}

inline bool is_lstm(const std::string& layer) { return layer.starts_with("Lstm<") || layer.starts_with("Blstm<"); }

/// The mean absolute and the root mean square weight, as in table VII of Pham et al. 2014. Biases are left out.
inline std::string norms_text(const ModelFile& model, std::size_t layer) {
  double count = 0, sum = 0, squares = 0;
  for (const NamedTensor& tensor : model.tensors) {
    if (!tensor.name.starts_with(concat(layer, ".W")) && !tensor.name.starts_with(concat(layer, ".R"))) continue;
    for (const double value : tensor.values) ++count, sum += std::abs(value), squares += value * value;
  }
  count = std::max(count, 1.0);
  return concat("L1 ", fixed(sum / count, 4), ", L2 ", fixed(std::sqrt(squares / count), 4));
}

inline Image first_weights(const ModelFile& model) {
  const std::vector<std::string> layers = layers_in(model.network);
  if (layers.empty() || !is_lstm(layers[0]))
    fail("--weights draws a first layer that is an Lstm or a Blstm, and this network has none");
  const NamedTensor& weights = find_tensor(model.tensors, "0.W0");
  if (model.front_end.shift() == 0 || weights.rows != model.front_end.input().channels ||
      weights.columns % 4 != 0) {
    fail("its tensor '0.W0' does not fit its front end");
  }
  return picture_of_weights({weights.values.data(), weights.rows, weights.columns}, model.front_end);
}

inline int run_info(const Arguments& arguments, const std::vector<Architecture>& known) {
  if (arguments.inputs().size() != 1) throw Misuse("info takes one model");
  const Path picture = arguments.text("weights", "");
  if (!picture.empty() && picture.extension() != ".png") throw Misuse("--weights takes the name of a .png file");
  const ModelFile model = ModelFile::load(arguments.inputs()[0]);
  const Architecture* architecture = find_architecture(known, model.network, model.net());
  Index parameters = 0;
  for (const NamedTensor& tensor : model.tensors) parameters += std::ssize(tensor.values);
  const FrontEnd& front_end = model.front_end;

  std::string text;
  const auto row = [&](const char* label, const std::string& value) { text += padded(label, 16) + value + "\n"; };
  naming(arguments.inputs()[0].string(), [&] {
    row("format", concat(model_format.name, ", version ", model.version));
    row("network", architecture != nullptr ? architecture->name : "not in this program");
    row("type", model.network);
    row("parameters", concat(parameters));
    row("alphabet",
        concat(model.alphabet.characters().size(), " characters: ", encode_utf8(model.alphabet.characters())));
    if (model.hmms) row("HMMs", concat(model.hmms->states, " states a character, ", model.classes(), " in all"));
    if (is_gmm(model.network)) row("Gaussians", concat(gmm_of(model.tensors, model.classes()).gaussians()));
    row("text", front_end.direction == TextDirection::ltr ? "left to right, NFC" : "right to left, NFC");
    row("front end", normalisation_text(front_end));
    if (front_end.window) row("frame", window_text(*front_end.window, front_end.height));
    if (front_end.stack > 0) row("frame", concat(front_end.stack, " columns"));
    for (const std::string& rule : model.dropout.getMemberNames()) {
      row("dropout", concat(rule, " = ", number_field(model.dropout, rule.c_str())));
    }
    const std::vector<std::string> layers = layers_in(model.network);
    for (std::size_t i = 0; i < layers.size(); ++i) {
      if (!is_lstm(layers[i]) && !layers[i].starts_with("Mdlstm<") && layers[i] != "Classes") continue;
      row("weight norms", concat(i, ".", layers[i].substr(0, layers[i].find('<')), ": ", norms_text(model, i)));
    }
    row("training", concat(count_field(model.training, "lines"), " lines, ",
                           fixed(number_field(model.training, "epochs"), 1), " epochs, ",
                           text_field(model.training, "optimizer"), ", seed ", text_field(model.training, "seed")));
    row("validation CER", fixed(number_field(model.training, "valid_cer"), 2) + "%");
    language_models(model.language, [&](std::string_view name, const std::optional<NgramModel>& stored) {
      if (stored) row(name.ends_with("rescorer") ? "rescoring" : "language model", describe(*stored));
    });
    if (!model.language.graph.empty()) row("graph", concat(model.language.graph.size(), " bytes"));
    row("search", model.language.empty() ? "best path" : describe(model.language.search));
  });
  if (!picture.empty())
    write_output(picture, encode_png(naming(arguments.inputs()[0].string(), [&] { return first_weights(model); })),
                 print_error);
  print(text);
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
