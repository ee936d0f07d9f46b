// `ductus check`: what is wrong or rare in training data.
#pragma once

#include <ductus/app/read_inputs.hpp>
#include <ductus/train/data_loader.hpp>
#include <ductus/train/fit_squeeze.hpp>

namespace ductus::detail {

class DataCheck {
 public:
  /// `start` is the model that training would start from, if any.
  DataCheck(const Arguments& arguments, const Architecture& architecture, const std::optional<ModelFile>& start)
      : front_end_(start ? start->front_end : architecture.recipe.front_end),
        warnings_([this](const std::string& message) { remarks_.push_back(message); },
                  arguments.has("all-warnings")),
        hmm_states_(architecture.recipe.hmm ? architecture.recipe.hmm->states : 0) {
    front_end_.set_scan_dpi(dpi_of(arguments));
    // Only the number of its frames is needed, which no back end changes.
    network_ =
        architecture.make_network({front_end_.input(), 2, 1, std::make_shared<ThreadPool>(threads_of(arguments))});
    FindOptions options = find_options(arguments);
    options.warn = remark_;
    const auto find = [&](const std::vector<Path>& inputs) {
      std::vector<LineSource> lines;
      const auto take = [&](LineSource line) { lines.push_back(std::move(line)); };
      SourceFinder(Texts::needed, complain_, options, take, FileOrder::by_bytes).find(inputs);
      return lines;
    };
    const std::vector<LineSource> training = find(arguments.inputs());
    const std::vector<LineSource> validation = find(arguments.paths("valid"));
    // Whether a text fits its line depends on the front end, which training fits to the lines.
    DirectionCount letters;
    for (const LineSource& line : training) letters.add(decode_utf8(line.text));
    front_end_.direction = direction_of(arguments).value_or(letters.most(front_end_.direction));
    if (!start)
      front_end_.squeeze =
          fitted_squeeze(training, *network_, front_end_, architecture.recipe.frames_per_character);
    usable_training_ = look_at(training, true);
    if (arguments.has("valid")) usable_validation_ = look_at(validation, false);
    if (usable_training_ == 0) faults.emplace_back("there are no lines to train on");
    list_rare_characters();
    warnings_.flush();
  }

  std::string text() const {
    std::string text =
        concat(usable_training_, " lines can be trained on, with ", characters_.size(), " different characters");
    if (usable_validation_) text += concat("; ", *usable_validation_, " can be validated on");
    text += "\n";
    const auto section = [&](const char* title, const std::vector<std::string>& rows) {
      if (!rows.empty()) text += concat("\n", title, " (", rows.size(), "):\n");
      for (const std::string& row : rows) text += concat("  ", row, "\n");
    };
    section("Faults", faults);
    section("Lines in both training and validation", shared);
    section("Warnings", remarks_);
    section("Rare characters, which will hardly be learned", rare_);
    section("Characters in validation alone, which count as errors", unseen_);
    return text;
  }

  std::vector<std::string> faults, shared;

 private:
  static constexpr Index rare_below = 5;
  static constexpr std::size_t long_text = 30;  ///< in bytes: seldom the same in two lines by chance

  struct Seen {
    Index count = 0;
    std::string first;  ///< the line
  };

  Index look_at(std::span<const LineSource> sources, bool training) {
    Index usable = 0;
    for (Index first = 0, end = 0; first < std::ssize(sources); first = end) {
      end = group_around(sources, std::min(first + 256, std::ssize(sources) - 1)).second;
      const std::span<const LineSource> part = sources.subspan(first, end - first);
      std::vector<LoadedLine> loaded = load_lines(part, front_end_, network_->pool());
      for (std::size_t i = 0; i < part.size(); ++i) {
        if (training && !fit_for_training(part[i], *network_, front_end_, loaded[i], hmm_states_)) continue;
        if (loaded[i].problem.empty()) look_at(part[i], loaded[i].line, training), ++usable;
      }
      tell_faults(loaded, complain_, remark_);
    }
    return usable;
  }

  void look_at(const LineSource& source, const NormalLine& line, bool training) {
    const std::string place = place_of(source);
    for (const char32_t c : decode_utf8(source.text)) {
      if (!training && characters_.contains(c)) continue;
      Seen& seen = (training ? characters_ : validation_characters_)[c];
      if (seen.count++ == 0) seen.first = place;
    }
    if (source.text.empty())
      remark_(concat(place, ": its text is empty", is_bare(line) ? "" : ", but its image is not"));
    if (is_bare(line) && !source.text.empty()) remark_(place + ": it has a text, but its image shows no writing");
    if (is_bare(line)) return;
    // By the pixels, so that a copy under another name or in another lossless format is found.
    const std::size_t hash =
        std::hash<std::string_view>()({reinterpret_cast<const char*>(line.ink.data()), line.ink.size()});
    if (const auto same = images_.find(hash); same != images_.end()) {
      const std::string both = concat(place, " is the same image as ", place_of(*same->second));
      if (!training) return shared.push_back(both);
      remark_(both + (same->second->text == source.text ? "" : ", with another text"));
    } else if (const auto alike = texts_.find(source.text); !training && alike != texts_.end()) {
      remark_(concat(place, " has the same text as the training line ", place_of(*alike->second)));
    }
    if (training) images_.emplace(hash, &source);
    if (training && source.text.size() >= long_text) texts_.emplace(source.text, &source);
  }

  void list_rare_characters() {
    const auto row = [](char32_t c, const Seen& seen) {
      return concat(character_name(c), ": ", seen.count, seen.count == 1 ? " time, in " : " times, first in ",
                    seen.first);
    };
    for (const auto& [c, seen] : characters_) {
      if (seen.count < rare_below) rare_.push_back(row(c, seen));
    }
    for (const auto& [c, seen] : validation_characters_) unseen_.push_back(row(c, seen));
  }

  FrontEnd front_end_;
  WarningSummary warnings_;
  Index hmm_states_;
  std::unique_ptr<Network> network_;
  std::vector<std::string> remarks_, rare_, unseen_;
  Complaint complain_ = [this](const std::string& message) { faults.push_back(message); };
  Note remark_ = [this](const std::string& message) { warnings_.add(message); };
  Index usable_training_ = 0;
  std::optional<Index> usable_validation_;
  std::map<char32_t, Seen> characters_, validation_characters_;
  std::map<std::size_t, const LineSource*> images_;
  std::map<std::string_view, const LineSource*> texts_;
};

inline int run_check(const Arguments& arguments, const std::vector<Architecture>& known) {
  check_valid_flag(arguments);
  if (arguments.has("from") && arguments.has("net")) throw Misuse("give --from or --net, not both");
  const std::optional<ModelFile> start =
      arguments.has("from") ? std::optional(ModelFile::load(arguments.text("from"))) : std::nullopt;
  const DataCheck check(
      arguments, start ? architecture_of(known, start->network) : named_architecture(arguments, known), start);
  print(check.text());
  return check.faults.empty() && check.shared.empty() ? exit_success : exit_failure;
}

inline constexpr std::array check_flags{Flag{"valid", "DATA", "the lines to validate on; may be repeated"},
                                        net_flag,
                                        Flag{"from", "MODEL", "the model that train would start from"},
                                        direction_flag,
                                        images_flag,
                                        dpi_flag,
                                        threads_flag,
                                        encoding_flag,
                                        all_warnings_flag};

inline constexpr Command check_command{
    "check",
    "DATA... [--valid DATA]",
    "Tell what is wrong or rare in training data",
    "DATA is as for train. It lists what train would leave out, empty lines, copies, rare characters, and lines "
    "that\n"
    "are in both training and validation. The exit status is 1 for faults and for such lines.",
    "train/ --valid valid/",
    check_flags,
    run_check};

}  // namespace ductus::detail
