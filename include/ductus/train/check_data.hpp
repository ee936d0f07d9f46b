// `check_data`: what is wrong or rare in training data, as `ductus check` tells it.
#pragma once

#include <ductus/architectures/stock.hpp>
#include <ductus/data/detail/data_loader.hpp>
#include <ductus/data/detail/fit_squeeze.hpp>
#include <ductus/decode/detail/read_lines.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/sys/detail/warning_summary.hpp>

namespace ductus {

/// What `check_data` is told. The fields are those of `TrainOptions`.
struct CheckOptions {
  std::vector<Path> data{};
  std::vector<Path> valid{};
  Path from{};
  std::optional<TextDirection> direction{};
  int threads = 0;
  float scan_dpi = 0;
  std::vector<Path> images{};
  std::string encoding{};
  bool all_warnings = false;  ///< whether to list each, and not only the first few of a kind
  Handlers handlers{};        ///< only for progress and cancelling, since the findings are the result
};

/// What `check_data` found. Each row is a sentence that names its file.
struct DataReport {
  Index training_lines = 0;  ///< that can be used
  std::optional<Index> validation_lines;
  Index characters = 0;               ///< the different ones in the training lines
  std::vector<std::string> faults;    ///< what training would leave out
  std::vector<std::string> shared;    ///< lines that are in both training and validation
  std::vector<std::string> warnings;  ///< such as empty lines and copies
  std::vector<std::string> rare;      ///< characters that will hardly be learned
  std::vector<std::string> unseen;    ///< characters in validation alone
};

namespace detail {

class DataCheck {
 public:
  explicit DataCheck(const CheckOptions& options) : options_(options) {}

  /// `start` is the model that training would start from, if any. It can be called once.
  DataReport run(const Architecture& architecture, const std::optional<ModelFile>& start) {
    const Recipe& recipe = architecture.recipe;
    front_end_ = start ? start->front_end : recipe.front_end;
    front_end_.set_scan_dpi(options_.scan_dpi);
    hmm_states_ = recipe.hmm ? recipe.hmm->states : 0;
    // Only the number of its frames is needed, which no back end changes.
    network_ =
        architecture.make_network({front_end_.input(), 2, 1, std::make_shared<ThreadPool>(options_.threads)});
    const std::vector<LineSource> training = find(options_.data);
    const std::vector<LineSource> validation = find(options_.valid);

    // Whether a text fits its line depends on the front end, which training fits to the lines.
    DirectionCount letters;
    for (const LineSource& line : training) letters.add(decode_utf8(line.text));
    front_end_.direction = options_.direction.value_or(letters.most(front_end_.direction));
    if (!start) front_end_.squeeze = fitted_squeeze(training, *network_, front_end_, recipe.frames_per_character);

    report_.training_lines = look_at(training, true);
    if (!options_.valid.empty()) report_.validation_lines = look_at(validation, false);
    if (report_.training_lines == 0) report_.faults.emplace_back("there are no lines to train on");
    report_.characters = std::ssize(characters_);
    list_rare_characters();
    warnings_.flush();
    return std::move(report_);
  }

 private:
  static constexpr Index rare_below = 5;
  static constexpr std::size_t long_text = 30;  ///< in bytes: seldom the same in two lines by chance

  struct Seen {
    Index count = 0;
    std::string first;  ///< the line
  };

  std::vector<LineSource> find(const std::vector<Path>& inputs) const {
    std::vector<LineSource> lines;
    const auto take = [&](LineSource line) { lines.push_back(std::move(line)); };
    const FindOptions finding{.images = options_.images, .warn = remark_, .encoding = options_.encoding};
    SourceFinder(Texts::needed, skip_, finding, take, FileOrder::by_bytes).find(inputs);
    return lines;
  }

  /// Returns the number of lines that can be used.
  Index look_at(std::span<const LineSource> sources, bool training) {
    Index usable = 0;
    for (Index first = 0, end = 0; first < std::ssize(sources); first = end) {
      end = group_around(sources, std::min(first + 256, std::ssize(sources) - 1)).second;
      const std::span<const LineSource> part = sources.subspan(first, end - first);
      std::vector<LoadedLine> loaded = load_lines(part, front_end_, network_->pool());
      for (std::size_t i = 0; i < part.size(); ++i) {
        if (training && !fit_for_training(part[i], *network_, front_end_, loaded[i], hmm_states_)) continue;
        if (loaded[i].problem.empty()) {
          look_at(part[i], loaded[i].line, training);
          ++usable;
        }
      }
      tell_faults(loaded, skip_, remark_);
      done_ += end - first;
      reporter_.advance(done_);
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
      if (!training) return report_.shared.push_back(both);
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
      if (seen.count < rare_below) report_.rare.push_back(row(c, seen));
    }
    for (const auto& [c, seen] : validation_characters_) report_.unseen.push_back(row(c, seen));
  }

  const CheckOptions& options_;
  Reporter reporter_{options_.handlers};
  DataReport report_;
  WarningSummary warnings_{[this](const std::string& message) { report_.warnings.push_back(message); },
                           options_.all_warnings};
  SkipHandler skip_ = [this](const std::string& message) { report_.faults.push_back(message); };
  Note remark_ = [this](const std::string& message) { warnings_.add(message); };
  FrontEnd front_end_;
  Index hmm_states_ = 0;
  std::unique_ptr<Network> network_;
  Index done_ = 0;
  std::map<char32_t, Seen> characters_;
  std::map<char32_t, Seen> validation_characters_;
  std::map<std::size_t, const LineSource*> images_;  ///< by the hash of their pixels
  std::map<std::string_view, const LineSource*> texts_;
};

}  // namespace detail

/// Loads the lines as `train` would: for the network of `options.from`, or else for the first of `known`. A program
/// that knows only one always takes that.
inline DataReport check_data(const std::vector<Architecture>& known, const CheckOptions& options) {
  if (known.empty()) throw OptionError("checking data needs a network");
  if (options.from.empty()) return detail::DataCheck(options).run(known.front(), std::nullopt);
  const std::optional start = detail::ModelFile::load(options.from);
  return detail::DataCheck(options).run(known.size() == 1 ? known.front() : detail::architecture_of(known, *start),
                                        start);
}

/// The same, for the stock networks or, as `check_data<Net>`, for one of your own.
template <class Net = void>
DataReport check_data(const CheckOptions& options) {
  return check_data(detail::architectures_of<Net, Cpu>(), options);
}

}  // namespace ductus
