// `describe_model`: what a model file holds, in words and as a picture, as `ductus info` shows it.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/front_end/pictures.hpp>
#include <ductus/image/image_file.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/model/detail/stored_gmm.hpp>
#include <ductus/recognize/detail/layer_table.hpp>
#include <ductus/sys/detail/output.hpp>

namespace ductus {

/// One row of a model's description.
struct ModelFact {
  std::string label;  ///< such as "alphabet"; several rows may have the same
  std::string text;
};

/// What `describe_model` may be told.
struct DescribeOptions {
  std::vector<Architecture> known{};  ///< by which the network is named, such as `stock_architectures()`
  Path weights{};  ///< a PNG file for a picture of the weights from a frame into a first layer that is an LSTM
  Handlers handlers{};
};

namespace detail {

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
  const bool may_fade = window.features == Features::pixels && window.components == 0;  // see Recipe::window_focus
  return concat("window ", window.width, ", shift ", window.shift, ", ", window.feature_count(height),
                " features (", features_names[static_cast<std::size_t>(window.features)], ")",
                window.components > 0 ? concat(", PCA to ", window.components) : "",
                may_fade ? ", centred and scaled" : ", standardised");
}

/// The mean absolute and the root mean square weight, as in table VII of Pham et al. 2014. Biases are left out.
inline std::string norms_text(const ModelFile& model, Index layer) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const NamedTensor& tensor : model.tensors) {
    if (!tensor.name.starts_with(concat(layer, ".W")) && !tensor.name.starts_with(concat(layer, ".R"))) continue;
    for (const double value : tensor.values) {
      ++count;
      sum += std::abs(value);
      squares += value * value;
    }
  }
  count = std::max(count, 1.0);
  return concat("L1 ", fixed(sum / count, 4), ", L2 ", fixed(std::sqrt(squares / count), 4));
}

inline Image first_weights(const ModelFile& model) {
  const std::vector<Node>& nodes = model.network.nodes();
  if (nodes.empty() || !(nodes[0].spec.is("Lstm") || nodes[0].spec.is("Blstm")))
    fail("--weights draws a first layer that is an Lstm or a Blstm, and this network has none");
  const NamedTensor& weights = find_tensor(model.tensors, "0.W0");
  if (model.front_end.shift() == 0 || weights.rows != model.front_end.input().channels ||
      weights.columns % 4 != 0) {
    fail("its tensor '0.W0' does not fit its front end");
  }
  return picture_of_weights({weights.values.data(), weights.rows, weights.columns}, model.front_end);
}

inline void add_network_facts(std::vector<ModelFact>& facts, const ModelFile& model,
                              std::span<const Architecture> known) {
  const Architecture* architecture = find_architecture(known, model.network.type(), model.net());
  Index parameters = 0;
  for (const NamedTensor& tensor : model.tensors) parameters += std::ssize(tensor.values);
  const std::u32string& characters = model.alphabet.characters();
  const char* unnamed = model.network.own_part() == nullptr ? "of stock layers" : "not in this program";
  facts.push_back({"network", architecture != nullptr ? architecture->name : unnamed});
  facts.push_back({"type", model.network.type()});
  for (std::string& row : layer_table(model, known)) facts.push_back({"layers", std::move(row)});
  if (!model.hmms) facts.push_back({"loss", model.network.loss().name});
  facts.push_back({"parameters", concat(parameters)});
  if (model.sizes) return;
  facts.push_back({"alphabet", concat(characters.size(), " characters: ", encode_utf8(characters))});
  if (model.hmms)
    facts.push_back({"HMMs", concat(model.hmms->states, " states a character, ", model.classes(), " in all")});
  if (model.network.is_gmm())
    facts.push_back({"Gaussians", concat(gmm_of(model.tensors, model.classes()).gaussians())});
}

inline void add_front_end_facts(std::vector<ModelFact>& facts, const FrontEnd& front_end) {
  facts.push_back(
      {"text", front_end.direction == TextDirection::ltr ? "left to right, NFC" : "right to left, NFC"});
  facts.push_back({"front end", normalisation_text(front_end)});
  if (front_end.window) facts.push_back({"frame", window_text(*front_end.window, front_end.height)});
  if (front_end.stack > 0) facts.push_back({"frame", concat(front_end.stack, " columns")});
}

inline void add_training_facts(std::vector<ModelFact>& facts, const ModelFile& model) {
  for (const std::string& rule : model.dropout.getMemberNames())
    facts.push_back({"dropout", concat(rule, " = ", number_field(model.dropout, rule.c_str()))});
  for (Index i = 0; i < model.network.size(); ++i) {
    const LayerSpec& layer = model.network.nodes()[i].spec;
    if (is_recurrent(layer) || layer.is("Classes"))
      facts.push_back({"weight norms", concat(i, ".", layer.kind, ": ", norms_text(model, i))});
  }
  const Json::Value& training = model.training;
  if (training.empty()) return facts.push_back({"training", "by a program's own loop"});
  const bool of_layout = training.isMember("pages");
  const char* const items = of_layout ? "pages" : "lines";
  facts.push_back({"training", concat(count_field(training, items), " ", items, ", ",
                                      fixed(number_field(training, "epochs"), 1), " epochs, ",
                                      text_field(training, "optimizer"), ", seed ", text_field(training, "seed"))});
  facts.push_back(
      {of_layout ? "line error" : "validation CER", fixed(number_field(training, "valid_cer"), 2) + "%"});
}

inline void add_language_facts(std::vector<ModelFact>& facts, const LanguageSetup& language) {
  language_models(language, [&](std::string_view name, const std::optional<NgramModel>& stored) {
    if (stored) facts.push_back({name.ends_with("rescorer") ? "rescoring" : "language model", describe(*stored)});
  });
  if (!language.languages.empty()) facts.push_back({"languages", names_of(language.languages)});
  if (!language.graph.empty()) facts.push_back({"graph", concat(language.graph.size(), " bytes")});
  facts.push_back({"search", language.empty() ? "best path" : describe(language.search)});
}

}  // namespace detail

/// The model's graph of layers, alphabet, front end, weight norms, training and language models. It works for any
/// network, since it runs none.
inline std::vector<ModelFact> describe_model(const Path& path, const DescribeOptions& options = {}) {
  using namespace detail;
  const ModelFile model = ModelFile::load(path);
  std::vector<ModelFact> facts{{"format", concat(model_format.name, ", version ", model.version)}};
  Image picture;
  naming(path.string(), [&] {
    add_network_facts(facts, model, options.known);
    if (!model.sizes) add_front_end_facts(facts, model.front_end);
    add_training_facts(facts, model);
    if (!model.sizes) add_language_facts(facts, model.language);
    if (!options.weights.empty()) picture = first_weights(model);
  });
  if (!options.weights.empty()) write_output(options.weights, encode_png(picture), options.handlers.note);
  return facts;
}

}  // namespace ductus
