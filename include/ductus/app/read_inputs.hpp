// What the commands that read share: opening their models, and taking loaded lines through them.
#pragma once

#include <ductus/app/search_flags.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/recognize/committee.hpp>

namespace ductus::detail {

inline constexpr Flag layout_flag{"layout", "auto|page|line", "what the images are (default: judged from each)"};
inline constexpr Flag models_flag{"model", "MODEL",
                                  "the model to read with (default: bundled); repeat it to combine several", 'm'};
inline constexpr Flag combine_flag{"combine", "mbr|rover",
                                   "how to combine them: by lattices (the default) or by votes"};
inline constexpr Flag model_shares_flag{"shares", "X,X...", "how much each of them counts (default: all equally)"};

/// Without the stored language model, which the flags may replace.
inline RecognizerOptions reading_options(const Arguments& arguments) {
  return {threads_of(arguments),   dpi_of(arguments),    false,
          precision_of(arguments), device_of(arguments), arguments.ranks};
}

/// For a command line without `--model`. A user's own trainer lacks its network.
inline Path default_model(const std::vector<Architecture>& known) {
  Path model;
  try {
    model = bundled_model();
  } catch (const Error& error) {
    throw Misuse(concat("--model is required, since ", error.what()));
  }
  if (find_architecture(known, ModelFile::network_of(model), "") == nullptr) throw Misuse("--model is required");
  return model;
}

inline Recognizer open_recognizer(const Arguments& arguments, const Path& model,
                                  const std::vector<Architecture>& known) {
  check_search_flags(arguments);
  Recognizer recognizer(model, known, reading_options(arguments));
  recognizer.decoding =
      decoding_of(arguments, model, recognizer.language(), recognizer.alphabet(), recognizer.decoding.hmms);
  return recognizer;
}

inline Committee open_committee(const Arguments& arguments, const std::vector<Architecture>& known) {
  const std::vector<Path> models =
      arguments.has("model") ? arguments.paths("model") : std::vector{default_model(known)};
  const bool votes = arguments.choice("combine", "mbr|rover") == "rover";
  if (models.size() == 1 && arguments.has("combine")) throw Misuse("--combine needs several models");
  for (const char* flag : {"nbest", "lattices", "forced"}) {
    if (models.size() > 1 && arguments.has(flag)) throw Misuse(concat("--", flag, " takes one model"));
  }
  if (models.size() > 1 && !votes && arguments.has("exact"))
    throw Misuse("--exact gives no lattices to combine; add --combine rover");
  const std::vector<double> shares = shares_of(arguments, models.size(), "models");
  std::vector<Recognizer> members;
  members.reserve(models.size());
  for (const Path& model : models) members.push_back(open_recognizer(arguments, model, known));
  return Committee(std::move(members), votes ? Combination::rover : Combination::mbr, shares);
}

inline ImageKind image_kind_of(const Arguments& arguments) {
  const std::string layout = arguments.choice("layout", "auto|page|line");
  if (arguments.has("forced") && layout == "page")
    throw Misuse("--forced needs each line's text; 'align' takes a page's");
  if (arguments.has("forced") || layout == "line") return ImageKind::line;
  return layout == "page" ? ImageKind::page : ImageKind::automatic;
}

inline void move_to_page(Transcription& line, const Placement& placement) {
  for (Word& word : line.words) {
    word.box = placement.on_page(word.box);
    for (Character& character : word.characters) character.box = placement.on_page(character.box);
  }
}

/// Shows `hook` the posteriors of each of the `loaded` that has no problem, on any thread.
inline void predict_loaded(
    Recognizer& recognizer, std::span<LoadedLine> loaded,
    const std::function<void(std::size_t place, const NormalLine& line, Matrix<const float> log_p)>& hook) {
  std::vector<NormalLine> good;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < loaded.size(); ++i) {
    if (loaded[i].problem.empty()) good.push_back(std::move(loaded[i].line)), places.push_back(i);
  }
  predict_lines(recognizer.network(), recognizer.front_end(), good,
                [&](Index i, Matrix<const float> log_p) { hook(places[i], good[i], log_p); });
  for (std::size_t i = 0; i < good.size(); ++i) loaded[places[i]].line = std::move(good[i]);
}

/// With `forced`, it places the sources' texts. A line on which that or the search fails gets a problem.
inline std::vector<Transcription> read_loaded(Recognizer& recognizer, std::span<LoadedLine> loaded,
                                              std::span<const LineSource> sources, bool forced) {
  std::vector<Transcription> results(loaded.size());
  predict_loaded(recognizer, loaded, [&](std::size_t i, const NormalLine& line, Matrix<const float> log_p) {
    try {
      if (forced) results[i] = recognizer.decoding.force(log_p, sources[i].text, recognizer.alphabet(), &line);
      if (!forced && !is_bare(line))
        results[i] = recognizer.decoding.transcribe(log_p, recognizer.alphabet(), &line);
    } catch (const Error& error) {
      loaded[i].problem = concat(place_of(sources[i]), ": ", error.what());
    }
    if (sources[i].page) move_to_page(results[i], loaded[i].placement);
  });
  return results;
}

}  // namespace ductus::detail
