// Self-training: a model reads lines that have no texts, and then learns from its surer readings. It gains because
// the language model corrects the network, and because the network must read the same through distortions.
#pragma once

#include <ductus/data/detail/source_list.hpp>
#include <ductus/data/find_lines.hpp>
#include <ductus/data/load_with_pages.hpp>
#include <ductus/model/detail/line_finder.hpp>
#include <ductus/recognize/detail/read_loaded.hpp>
#include <ductus/text/detail/replace.hpp>

namespace ductus::detail {

/// Takes lines, and keeps them with what the model reads on them.
class OwnReadings {
 public:
  /// `network` has the model's weights.
  OwnReadings(const ModelFile& model, Network& network, FindLayout find, SkipHandler skip, Note warn,
              std::shared_ptr<Spool> spool)
      : decoding_(model.language.decoding(model.alphabet, {}, model.hmms)),
        reader_{network, model.front_end, model.alphabet, decoding_},
        find_(std::move(find)),
        skip_(std::move(skip)),
        warn_(std::move(warn)),
        lines_(std::move(spool)) {}

  /// `source` may also be a bare page.
  void add(LineSource source) {
    const bool same_page = source.page && !waiting_.empty() && source.page == waiting_.back().page;
    if (!same_page && std::ssize(waiting_) >= portion) read_waiting();
    waiting_.push_back(std::move(source));
  }

  /// The surer lines, in their order. `note` hears how many they are.
  SourceList finish(const std::vector<Replacement>& replacements, const Note& note) {
    read_waiting();
    if (lines_.size() == 0) fail("the model reads nothing on these inputs, so it has nothing to learn from");
    std::vector<float> sorted = confidences_;
    std::ranges::sort(sorted);
    const float least = sorted[static_cast<std::size_t>(doubtful_share * static_cast<double>(sorted.size()))];
    SourceList sure(lines_.spool);
    for (Index line = 0; line < lines_.size(); ++line) {
      if (confidences_[line] < least) continue;
      LineSource source = lines_[line];
      source.text = replaced(std::move(source.text), replacements);
      sure.add(source);
    }
    note(concat("the model learns from its own readings of the ", sure.size(), " surest of ", lines_.size(),
                " lines"));
    return sure;
  }

  /// Follows `finish`. The lines are from all over, and the doubtful ones are among them.
  std::vector<NormalLine> sample(Index most) const {
    const SourceList chosen = some_of(lines_, std::min(most, lines_.size()));
    std::vector<LineSource> sources(chosen.size());
    for (Index line = 0; line < chosen.size(); ++line) sources[line] = chosen[line];
    std::vector<NormalLine> lines;
    for (LoadedLine& loaded : load_lines(sources, reader_.front_end, reader_.network.pool())) {
      if (loaded.problem.empty()) lines.push_back(std::move(loaded.line));
    }
    return lines;
  }

 private:
  static constexpr Index portion = 64;  ///< of inputs that are in memory at once
  static constexpr double doubtful_share = 0.25;

  void read_waiting() {
    std::vector<LoadedLine> loaded =
        load_with_pages(waiting_, reader_.front_end, reader_.network.pool(), ImageKind::automatic, find_);
    const std::vector<Transcription> readings = reader_.read(loaded, waiting_, false);
    tell_faults(loaded, skip_, warn_);
    for (std::size_t i = 0; i < readings.size(); ++i) {
      if (readings[i].text.empty()) continue;
      waiting_[i].text = readings[i].text;
      lines_.add(waiting_[i]);
      confidences_.push_back(readings[i].confidence);
    }
    waiting_.clear();
  }

  Decoding decoding_;
  LineReader reader_;
  FindLayout find_;
  SkipHandler skip_;
  Note warn_;
  std::vector<LineSource> waiting_;
  SourceList lines_;
  std::vector<float> confidences_;
};

}  // namespace ductus::detail
