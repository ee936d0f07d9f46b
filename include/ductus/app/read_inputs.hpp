// Reads a command's inputs a few lines at a time, so that memory does not grow with their number.
#pragma once

#include <ductus/app/search_flags.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/recognize/committee.hpp>

namespace ductus::detail {

inline constexpr Flag layout_flag{"layout", "auto|page|line", "what the images are (default: judged from each)"};
inline constexpr Flag models_flag{"model", "MODEL", "the model to read with; repeat it to combine several", 'm'};
inline constexpr Flag combine_flag{"combine", "mbr|rover",
                                   "how to combine them: by lattices (the default) or by votes"};
inline constexpr Flag model_shares_flag{"shares", "X,X...", "how much each of them counts (default: all equally)"};

inline Recognizer open_recognizer(const Arguments& arguments, const Path& model,
                                  const std::vector<Architecture>& known) {
  check_search_flags(arguments);
  Recognizer recognizer(model, known, {threads_of(arguments), dpi_of(arguments), false});
  recognizer.decoding =
      decoding_of(arguments, model, recognizer.language(), recognizer.alphabet(), recognizer.decoding.hmms);
  return recognizer;
}

inline Committee open_committee(const Arguments& arguments, const std::vector<Architecture>& known) {
  const std::vector<Path> models = arguments.paths("model");
  const bool votes = arguments.choice("combine", "mbr|rover") == "rover";
  if (models.empty()) throw Misuse("--model is required");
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

inline FindOptions find_options(const Arguments& arguments) { return {arguments.paths("images"), warn}; }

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

/// Is given each line in the inputs' order: with null if it cannot be read, and else with boxes on its image of
/// that size.
using TakeLine = std::function<void(const LineSource& source, const Transcription* line, Extent pixels)>;

class InputReader {
 public:
  InputReader(const Arguments& arguments, Committee& committee, Complaint complain, TakeLine take)
      : arguments_(arguments), committee_(committee), complain_(std::move(complain)), take_(std::move(take)) {}

  /// Returns the number of lines that it found.
  Index read(const FindOptions& options, Texts texts) {
    SourceFinder(texts, complain_, options, [&](LineSource source) {
      const bool same_page = source.page && !waiting_.empty() && source.page == waiting_.back().page;
      if (std::ssize(waiting_) >= (same_page ? 1024 : 64) * pool_.size()) read_waiting();
      waiting_.push_back(std::move(source));
    }).find(arguments_.inputs());
    read_waiting();
    return found_;
  }

 private:
  void read_waiting() {
    std::vector<LoadedLine> loaded = load_with_pages(waiting_, committee_.members[0].front_end(), pool_, kind_);
    std::vector<std::vector<Transcription>> readings(waiting_.size());
    for (Recognizer& member : committee_.members) {
      const bool first = &member == committee_.members.data();
      std::vector<LoadedLine> own;
      if (!first) own = load_lines(waiting_, member.front_end(), pool_);
      std::vector<Transcription> results =
          read_loaded(member, first ? loaded : own, waiting_, arguments_.has("forced"));
      for (std::size_t i = 0; i < loaded.size(); ++i) {
        readings[i].push_back(std::move(results[i]));
        if (!first && loaded[i].problem.empty()) loaded[i].problem = own[i].problem;
      }
    }
    tell_faults(loaded, complain_, warn);
    std::vector<Transcription> lines(loaded.size());
    pool_.run(std::ssize(lines), [&](Index i, Index) { lines[i] = committee_.combine(std::move(readings[i])); });
    for (std::size_t i = 0; i < loaded.size(); ++i)
      take_(waiting_[i], loaded[i].problem.empty() ? &lines[i] : nullptr, loaded[i].placement.page);
    found_ += std::ssize(waiting_);
    waiting_.clear();
  }

  const Arguments& arguments_;
  Committee& committee_;
  Complaint complain_;
  TakeLine take_;
  ImageKind kind_ = image_kind_of(arguments_);
  ThreadPool& pool_ = committee_.members[0].network().pool();
  std::vector<LineSource> waiting_;
  Index found_ = 0;
};

}  // namespace ductus::detail
