// `ductus train`.
#pragma once

#include <ductus/app/detail/progress.hpp>
#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/train/train.hpp>

namespace ductus::detail {

inline constexpr Flag minutes_flag{"minutes", "N", "end within N minutes, loading included"};
inline constexpr Flag epochs_flag{"epochs", "N", "end after N passes over the data"};
inline constexpr Flag resume_flag{"resume", nullptr,
                                  "go on from MODEL.checkpoint, or start afresh if there is none"};
inline constexpr Flag seed_flag{"seed", "N", "for weights, order, distortions and dropout (default: 1)"};
inline constexpr Flag training_precision_flag{"precision", "NAME",
                                              "of the large products: fastest (the default), fp32, bf16 or int16"};
inline constexpr Flag learning_rate_flag{"learning-rate", "X", "the schedule's highest rate"};
inline constexpr Flag patience_flag{"patience", "N",
                                    "without limits: validations with no gain that make a plateau"};

/// Those that `sweep` shares.
inline constexpr std::array training_flags{
    Flag{"valid", "DATA", "lines to validate on; may be repeated (default: hold a tenth out)"},
    minutes_flag,
    epochs_flag,
    net_flag,
    Flag{"recipe", "quick|paper", "the modern way to train the network (the default), or its paper's"},
    Flag{"from", "MODEL", "start from a trained model, such as 'bundled'; new characters are added"},
    Flag{"freeze", "LAYERS", "leave these layers as they are, such as 0-17 or Conv; 'info' shows the numbers"},
    Flag{"layer-rate", "LAYERS=X", "multiply these layers' learning rate by X; may be repeated"},
    Flag{"lines", "N", "train on only so many of the lines"},
    Flag{"shares", "X,X...", "each DATA's share of the lines in an epoch (default: by its size)"},
    Flag{"states", "N", "for a new GMM-HMM: the states of a character (default: 6)"},
    Flag{"align-with", "MODEL", "for a DNN-HMM: the GMM-HMM whose alignments it learns from"},
    Flag{"smbr", nullptr, "for a DNN-HMM: go on --from it by sequence training"},
    Flag{"self-train", nullptr, "DATA needs no texts: the model of --from learns from its own surer readings"},
    text_flag,
    Flag{"replace", "FROM=TO", "change this in all texts, as in '¬=-'; may be repeated"},
    Flag{"no-lm", nullptr, "store no language model"},
    resume_flag,
    seed_flag,
    threads_flag,
    training_precision_flag,
    backend_flag,
    device_flag,
    Flag{"optimizer", "NAME", "muon, adamw, or sgd (with momentum)"},
    learning_rate_flag,
    Flag{"weight-decay", "X", "how much a step shrinks the weights, times the learning rate; 0 for not at all"},
    Flag{"averaging", "X", "the share of the weights' running average that a step keeps; 0 for none"},
    Flag{"batch-pixels", "N",
         "a batch's size after normalisation; for the default network, a line has about 22000"},
    Flag{"dropout", "[NAME=]X", "the rate of all dropout, or of a policy or rule; may be repeated"},
    Flag{"placement", "P[,P...]", "which dropout each layer uses, as in before,none,inside+after"},
    Flag{"scale-in-reading", nullptr, "for a new model: scale for dropout in reading, as the papers do"},
    Flag{"head-weight", "X[,X...]", "how much the loss of each Head counts (default: 0.3)"},
    Flag{"augment", "X", "the strength of the distortions: 0 for none, 1 for the usual"},
    Flag{"degrade", "X", "how often lines get ruling, bleed-through, blur and the like: 1 for about one each"},
    Flag{"splice", "X", "the share of lines that give way to new text, joined from pieces of the others"},
    Flag{"height", "N", "the rows that a new model scales its lines to (default: the network's own)"},
    Flag{"frames", "X", "widen the lines if a character has fewer frames than this; 0 never does"},
    patience_flag,
    direction_flag,
    encoding_flag,
    all_warnings_flag,
    images_flag,
    dpi_flag,
};

inline constexpr auto train_flags =
    joined(std::array{Flag{"output", "MODEL", "where to write the best model", 'o'}}, training_flags);

inline const Recipe& choose_recipe(const Arguments& arguments, const Architecture& architecture) {
  if (arguments.choice("recipe", "quick|paper") == "quick") return architecture.recipe;
  if (!architecture.paper_recipe)
    throw OptionError(concat("the network '", architecture.name, "' has no paper's recipe"));
  return *architecture.paper_recipe;
}

inline double minutes_of(const Arguments& arguments) { return arguments.number<double>("minutes", 0, 0.001, 1e6); }
inline Index epochs_of(const Arguments& arguments) {
  return arguments.number<Index>("epochs", 0, 1, 1'000'000'000);
}
inline Precision training_precision_of(const Arguments& arguments) {
  return precision_of(arguments, "fastest|fp32|bf16|int16");
}

inline std::optional<std::uint64_t> seed_of(const Arguments& arguments) {
  if (!arguments.has("seed")) return {};
  return arguments.number<std::uint64_t>("seed", 1, 0, UINT64_MAX);
}

inline int tell_interrupted(ProgressDisplay& display) {
  display.note("interrupted; repeat the command with --resume to go on");
  return exit_interrupted;
}

/// By the flags that any network's run has.
inline Recipe adjust_steps(const Arguments& arguments, Recipe recipe) {
  recipe.schedule.rate =
      static_cast<float>(arguments.number<double>("learning-rate", recipe.schedule.rate, 1e-9, 1e9));
  recipe.batch_pixels = arguments.number<Index>("batch-pixels", recipe.batch_pixels, 1, 100'000'000);
  if (arguments.has("batch-pixels")) recipe.fewest_batches = 1;
  if (arguments.has("batch-pixels") || arguments.has("learning-rate")) recipe.batch_growth = 1;
  recipe.patience = arguments.number<Index>("patience", recipe.patience, 1, 1'000'000);
  return recipe;
}

inline Recipe adjust_recipe(const Arguments& arguments, Recipe recipe) {
  for (const Method method : {Method::muon, Method::adamw, Method::sgd}) {
    if (arguments.has("optimizer") && arguments.choice("optimizer", "muon|adamw|sgd") == name_of(method))
      recipe = with_optimizer(recipe, method);
  }
  if (arguments.has("from")) recipe = for_fine_tuning(recipe);
  if (arguments.has("smbr")) recipe = with_smbr(recipe);
  for (const char* flag : {"degrade", "splice", "batch-pixels"}) {
    if (recipe.hmm && arguments.has(flag))
      throw OptionError(concat("--", flag, " is for CTC networks, not for HMMs"));
  }
  if (arguments.has("augment") && recipe.hmm) {
    if (recipe.hmm->objective == HmmObjective::likelihood)
      throw OptionError("--augment is for networks, not for a GMM-HMM");
    recipe.hmm->distorts = true;
  }
  if (arguments.has("states")) {
    if (!recipe.hmm || arguments.has("from") || arguments.has("align-with"))
      throw OptionError("--states is for a new GMM-HMM; a model that goes on from another has that one's states");
    recipe.hmm->states = arguments.number<Index>("states", recipe.hmm->states, 1, 64);
  }
  recipe = adjust_steps(arguments, recipe);
  recipe.augment = static_cast<float>(arguments.number<double>("augment", recipe.augment, 0, 3));
  recipe.degrade = static_cast<float>(arguments.number<double>("degrade", recipe.degrade, 0, 5));
  recipe.splice = static_cast<float>(arguments.number<double>("splice", recipe.splice, 0, 0.9));
  for (const char* flag : {"height", "frames"}) {
    if (arguments.has(flag) && (recipe.front_end.steps || arguments.has("from")))
      throw OptionError(concat("--", flag, " is for a new model with the centre-line front end"));
  }
  recipe.front_end.height = arguments.number<Index>("height", recipe.front_end.height, 4, 512);
  recipe.frames_per_character =
      static_cast<float>(arguments.number<double>("frames", recipe.frames_per_character, 0, 20));
  float& weight_decay = recipe.optimizer.weight_decay;
  weight_decay = static_cast<float>(arguments.number<double>("weight-decay", weight_decay, 0, 10));
  float& averaging = recipe.optimizer.averaging;
  averaging = static_cast<float>(arguments.number<double>("averaging", averaging, 0, 0.99999));
  recipe.placement = arguments.text("placement", recipe.placement.c_str());
  if (arguments.has("scale-in-reading")) {
    if (arguments.has("from"))
      throw OptionError("--scale-in-reading is for a new model; one that goes on from another keeps its scaling");
    recipe.scales_in_reading = true;
  }
  for (const std::string& setting : arguments.all("dropout")) {
    const std::size_t sign = setting.find('=');
    const bool named = sign != std::string::npos;
    const auto rate = parse_number<double>("dropout", named ? setting.substr(sign + 1) : setting, 0, 0.99);
    recipe.dropout.push_back({named ? setting.substr(0, sign) : "", static_cast<float>(rate)});
  }
  for (const std::string& setting : arguments.all("layer-rate")) {
    const auto [layers, factor] = split_setting("layer-rate", setting, "LAYERS=X, as in 0-7=0.1");
    recipe.layer_rates.push_back({layers, parse_number<float>("layer-rate", factor, 0, 1000)});
  }
  for (const std::string& layers : arguments.all("freeze")) recipe.layer_rates.push_back({layers, 0});
  if (arguments.has("head-weight")) recipe.head_weights = numbers_of<float>(arguments, "head-weight", 0, 1000);
  return recipe;
}

/// All but the recipe, which depends on the network.
inline TrainOptions train_options(const Arguments& arguments) {
  TrainOptions options{.data = arguments.inputs(),
                       .output = arguments.text("output"),
                       .from = arguments.text("from", ""),
                       .resume = arguments.has("resume"),
                       .minutes = minutes_of(arguments),
                       .epochs = epochs_of(arguments),
                       .seed = seed_of(arguments),
                       .threads = threads_of(arguments),
                       .scan_dpi = dpi_of(arguments)};
  check_valid_flag(arguments);
  options.precision = training_precision_of(arguments);
  options.ranks = arguments.ranks;
  options.device = device_of(arguments);
  options.valid = arguments.paths("valid");
  options.text = arguments.paths("text");
  options.align_with = arguments.text("align-with", "");
  options.shares = shares_of(arguments, options.data.size(), "inputs");
  options.images = arguments.paths("images");
  options.encoding = encoding_of(arguments);
  options.direction = direction_of(arguments);
  options.language_model = !arguments.has("no-lm");
  options.most_lines = arguments.number<Index>("lines", 0, 1, 1'000'000'000);
  options.self_train = arguments.has("self-train");
  for (const std::string& setting : arguments.all("replace")) {
    const auto [from, to] = split_setting("replace", setting, "FROM=TO");
    options.replacements.push_back({from, to});
  }
  return options;
}

inline int run_train(const Arguments& arguments, const Networks& known, Console& console) {
  TrainOptions options = train_options(arguments);
  const Architecture architecture =
      arguments.has("net") ? named_architecture(arguments, known) : architecture_for(known, options);
  options.recipe = adjust_recipe(arguments, choose_recipe(arguments, architecture));

  ProgressDisplay display(console, !arguments.ranks->leads());
  const TrainResult result = train(architecture, options, display);
  if (!arguments.ranks->leads()) return exit_success;
  if (result.interrupted) return tell_interrupted(display);
  if (result.best_cer >= 80)
    display.note("the model reads next to nothing; it needs more time or lines, or a lower learning rate");
  if (result.skipped > 0) display.note(concat("inputs skipped, each named above: ", result.skipped));
  print(concat(options.output, ": validation CER ", fixed(result.best_cer.value_or(100), 2), "%",
               result.cer_with_language_model
                   ? concat(", or ", fixed(*result.cer_with_language_model, 2), "% with its language model")
                   : "",
               "\n"));
  return result.skipped > 0 ? exit_failure : exit_success;
}

inline constexpr Command train_command{
    "train",
    "DATA... -o MODEL [options]",
    "Train a model on lines and their texts",
    "DATA is a PAGE or ALTO file, a list (image path, tab, text; also CSV, PyLaia's and IAM's), an image or ink\n"
    "file with NAME.gt.txt beside it, or a folder or zip archive of these.\n"
    "Without --minutes or --epochs, training stops when validation stops improving.",
    "lines/ -o letters.safetensors --minutes 30",
    train_flags,
    run_train,
    true};

}  // namespace ductus::detail
