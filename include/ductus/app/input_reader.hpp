// Reads a command's inputs a few lines at a time, so that memory does not grow with their number. Several ranks
// each read a part of those lines, and the first one hands on all results.
#pragma once

#include <ductus/app/read_inputs.hpp>
#include <ductus/app/readings.hpp>
#include <ductus/backend/cpu/workers.hpp>

namespace ductus::detail {

/// Is given each line in the inputs' order: with null if it cannot be read, and else with boxes on its image of
/// that size.
using TakeLine = std::function<void(const LineSource& source, const Transcription* line, Extent pixels)>;

class InputReader {
 public:
  /// Only the first rank calls `complain` and `take`.
  InputReader(const Arguments& arguments, Committee& committee, Complaint complain, TakeLine take)
      : arguments_(arguments), committee_(committee), complain_(std::move(complain)), take_(std::move(take)) {}

  /// Returns the number of lines that it found.
  Index read(const FindOptions& options, Texts texts) {
    if (ranks_.size() > 1) ranks_.exchange(options.passed_over.string());
    read_inputs(options, texts);
    return found_;
  }

  /// For every rank but the first.
  static int assist(const Arguments& arguments, const std::vector<Architecture>& known, Texts texts) {
    Committee committee = open_committee(arguments, known);
    FindOptions options = find_options(arguments);
    options.warn = {};
    options.passed_over = arguments.ranks->exchange("")[0];
    InputReader(arguments, committee, [](const std::string&) {}, {}).read_inputs(options, texts);
    return exit_success;
  }

 private:
  void read_inputs(const FindOptions& options, Texts texts) {
    const Index width = ranks_.total(committee_.members[0].network().reading_width());
    SourceFinder(texts, complain_, options, [&](LineSource source) {
      const bool same_page = source.page && !waiting_.empty() && source.page == waiting_.back().page;
      if (std::ssize(waiting_) >= (same_page ? 1024 : 64) * width) read_waiting(false);
      waiting_.push_back(std::move(source));
    }).find(arguments_.inputs());
    read_waiting(true);
  }

  void read_waiting(bool last) {
    ranks_.check_same(concat(waiting_.size(), last ? " last" : ""), "their inputs");
    Readings own = read_share(share_of(ranks_.rank()));
    if (ranks_.size() == 1) {
      hand_on(waiting_, own);
    } else {
      Sender sender;
      sender(own);
      const std::vector<std::string> parts = ranks_.exchange(sender.bytes);
      for (Index rank = 0; ranks_.leads() && rank < ranks_.size(); ++rank) {
        Readings theirs;
        Receiver{parts[rank]}(theirs);
        hand_on(share_of(rank), theirs);
      }
    }
    waiting_.clear();
  }

  std::span<const LineSource> share_of(Index rank) const {
    const Slice share(std::ssize(waiting_), rank, ranks_.size());
    return std::span(waiting_).subspan(share.first, share.size());
  }

  Readings read_share(std::span<const LineSource> inputs) const {
    std::vector<LineSource> sources(inputs.begin(), inputs.end());
    Readings done;
    std::vector<LoadedLine>& loaded = done.loaded;
    loaded = load_with_pages(sources, committee_.members[0].front_end(), pool_, kind_, &done.found);
    std::vector<std::vector<Transcription>> readings(sources.size());
    for (Recognizer& member : committee_.members) {
      const bool first = &member == committee_.members.data();
      std::vector<LoadedLine> own;
      if (!first) own = load_lines(sources, member.front_end(), pool_);
      std::vector<Transcription> results =
          read_loaded(member, first ? loaded : own, sources, arguments_.has("forced"));
      for (std::size_t i = 0; i < loaded.size(); ++i) {
        readings[i].push_back(std::move(results[i]));
        if (!first && loaded[i].problem.empty()) loaded[i].problem = own[i].problem;
      }
    }
    done.lines.resize(loaded.size());
    pool_.run(std::ssize(loaded),
              [&](Index i, Index) { done.lines[i] = committee_.combine(std::move(readings[i])); });
    return done;
  }

  void hand_on(std::span<const LineSource> inputs, const Readings& done) {
    tell_faults(done.loaded, complain_, warn);
    std::size_t next = 0;
    const auto take = [&](const LineSource& source) {
      take_(source, done.loaded[next].problem.empty() ? &done.lines[next] : nullptr,
            done.loaded[next].placement.page);
      ++next;
    };
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      if (done.found[i].empty()) take(inputs[i]);
      if (!done.found[i].empty()) std::ranges::for_each(lines_of_bare_page(inputs[i], done.found[i]), take);
    }
    found_ += std::ssize(done.lines);
  }

  const Arguments& arguments_;
  Committee& committee_;
  Complaint complain_;
  TakeLine take_;
  Ranks& ranks_ = *arguments_.ranks;
  ImageKind kind_ = image_kind_of(arguments_);
  ThreadPool& pool_ = committee_.members[0].network().pool();
  std::vector<LineSource> waiting_;
  Index found_ = 0;
};

}  // namespace ductus::detail
