// One run of a sweep: it is trained, resumably, and then scored line by line.
//
// Its record, MODEL.sweep.json, holds its settings from the start, and its scores once it is done.
//
// The `scores` have for each line its characters and words, their errors, and with a language model their errors
// again. A line's key is the CRC-32 of its text, and its number among the lines of that text.
#pragma once

#include <ductus/recognize/evaluate.hpp>
#include <ductus/train/train.hpp>

namespace ductus::detail {

/// What a line's scores count. The last two are there only for a model with a language model.
enum ScoreColumn : std::uint8_t {
  true_characters,
  true_words,
  character_errors,
  word_errors,
  searched_character_errors,
  searched_word_errors
};

/// By a key that stands for a line wherever its files lie: the checksum of its text, and which line of that text it
/// is.
using LineScores = std::map<std::string, std::vector<Index>>;

/// Stands for the texts of all the lines that a sweep uses.
inline std::string texts_checksum(const std::vector<Path>& inputs, const FindOptions& options) {
  std::string texts;
  for (const LineSource& line : find_lines(inputs, Texts::needed, ignore_message, options))
    texts += line.text + "\n";
  return checksum_text(checksum_of(texts));
}

/// All that decides a run's result, and that a flag can change. A later call must bring the same.
inline Json::Value run_settings(const Architecture& architecture, const TrainOptions& options,
                                const std::string& data) {
  const Recipe recipe = recipe_for(architecture, options);
  std::string dropout = recipe.placement;
  for (const DropoutRate& rate : recipe.dropout) dropout += concat(" ", rate.name, "=", rate.rate);
  if (recipe.scales_in_reading) dropout += " scaled in reading";
  std::string weighting;
  for (const LayerRate& rate : recipe.layer_rates) weighting += concat(rate.layers, "=", rate.factor, " ");
  for (const float weight : recipe.head_weights) weighting += concat(weight, " ");
  std::string shares;
  for (const double share : options.shares) shares += concat(share, " ");
  std::string texts = options.self_train ? "own readings " : "";
  for (const Replacement& one : options.replacements) texts += concat(one.from, "=", one.to, " ");
  Json::Value json;
  json["network"] = architecture.type;
  json["lines"] = concat(data, " ", options.most_lines, " ", shares, texts);
  json["limits"] = concat(options.epochs, " ", options.minutes, " ", recipe.patience);
  json["starting model"] = concat(options.from.filename(), " ", options.align_with.filename());
  json["dropout"] = dropout;
  json["optimiser"] =
      concat(name_of(recipe.optimizer.method), " ", recipe.schedule.rate, " ", recipe.optimizer.weight_decay, " ",
             recipe.optimizer.averaging, " ", recipe.batch_pixels, " ", name_of(options.precision));
  json["rates of layers and heads"] = weighting;
  json["augmentation"] = concat(recipe.augment, " ", recipe.splice, " ", recipe.degrade);
  json["front end"] =
      concat(to_json(front_end_json(recipe.front_end), 9), " ", recipe.frames_per_character, " ", options.scan_dpi);
  json["language model"] = concat(options.language_model, " ", options.text.size());
  return json;
}

class SweepRun {
 public:
  SweepRun(Architecture architecture, TrainOptions options, std::vector<Path> scored, const std::string& data)
      : architecture_(std::move(architecture)),
        options_(std::move(options)),
        scored_(std::move(scored)),
        settings_(run_settings(architecture_, options_, data)) {}

  std::string name() const { return options_.output.stem().string(); }
  bool done() const { return !scores_.empty(); }
  const LineScores& scores() const { return scores_; }
  void set_threads(int threads) { options_.threads = threads; }

  /// Refuses a run that cannot work, before any is trained.
  void check() const {
    const Recipe recipe = recipe_for(architecture_, options_);
    check_options(architecture_, options_, recipe, 1);
    const auto network =
        architecture_.make_network({recipe.front_end.input(), 2, 1, std::make_shared<ThreadPool>(1),
                                    Precision::fp32, nullptr, options_.device});
    apply_recipe(recipe, 1, *network);
    check_network(*network, {.epoch_limit = options_.epochs, .minute_limit = options_.minutes});
  }

  /// Takes up what an earlier call has left.
  void recall() {
    if (!file_exists(record_path())) return;
    naming(record_path().string(), [&] {
      const Json::Value record = parse_json(read_file(record_path(), model_limit));
      if (record["format"] != format || count_field(record, "version") != version)
        fail("it is no record of a sweep that this Ductus reads");
      for (const std::string& setting : settings_.getMemberNames()) {
        if (text_field(record["settings"], setting.c_str()) == settings_[setting].asString()) continue;
        fail("that run differs from this one in its ", setting,
             "; repeat its command, or give the sweep another folder");
      }
      if (!record["scores"].isObject()) bad_field("scores");
      for (const std::string& key : record["scores"].getMemberNames()) {
        for (const Json::Value& count : list_field(record["scores"], key.c_str())) {
          if (!count.isInt()) bad_field("scores");
          scores_[key].push_back(count.asInt());
        }
        if (scores_[key].size() <= word_errors) bad_field("scores");
      }
    });
  }

  /// If the observer interrupts it, it is not `done`.
  void run(TrainObserver& observer) {
    save_record();
    if (train(architecture_, options_, observer).interrupted) return;
    LineScores found;
    const bool has_language_model = score(false, observer, found);
    if (has_language_model) score(true, observer, found);
    scores_ = std::move(found);
    save_record();
  }

 private:
  static constexpr const char* format = "ductus-sweep-run";
  static constexpr Index version = 1;

  Path record_path() const { return with_suffix(options_.output, ".sweep.json"); }

  void save_record() const {
    Json::Value record;
    record["format"] = format;
    record["version"] = Json::Int64{version};
    record["settings"] = settings_;
    record["scores"] = Json::objectValue;
    for (const auto& [key, counts] : scores_) {
      for (const Index count : counts) record["scores"][key].append(Json::Int64{count});
    }
    write_file(record_path(), to_json(record));
  }

  /// Adds a pair of columns to `found`. Returns whether the model holds a language model.
  bool score(bool searched, TrainObserver& observer, LineScores& found) const {
    const Precision precision = options_.precision == Precision::fp32 ? Precision::fp32 : Precision::fastest;
    const Handlers handlers{.skipped = [&](const std::string& message) { observer.skipped(message); },
                            .warning = [&](const std::string& message) { observer.warned(message); },
                            .cancelled = [&] { return observer.interrupts(); }};
    const Recognizer recognizer(options_.output, {architecture_},
                                {.threads = options_.threads,
                                 .language_model = searched,
                                 .precision = precision,
                                 .device = options_.device,
                                 .handlers = handlers});
    std::map<std::string, Index> seen;
    const auto count = [&](const LineSource& source, const Transcription& reading) {
      ErrorRates errors;
      errors.add(source.text, reading.text);
      std::vector<Index>& counts = found[concat(checksum_text(checksum_of(source.text)), "-", ++seen[source.text])];
      if (counts.empty()) counts = {errors.characters, errors.words};
      counts.insert(counts.end(), {errors.character_errors, errors.word_errors});
    };
    evaluate(recognizer, scored_,
             {.on_line = count, .images = options_.images, .encoding = options_.encoding, .handlers = handlers});
    return !recognizer.language().empty();
  }

  Architecture architecture_;
  TrainOptions options_;
  std::vector<Path> scored_;
  Json::Value settings_;
  LineScores scores_;
};

}  // namespace ductus::detail
