// Loads the lines of a run into a `DataSet`.
#pragma once

#include <ductus/data/detail/epoch_order.hpp>
#include <ductus/data/detail/source_list.hpp>
#include <ductus/data/find_lines.hpp>
#include <ductus/hmm/hmms.hpp>
#include <ductus/loss/ctc.hpp>
#include <ductus/net/network.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/bidi.hpp>
#include <map>

namespace ductus::detail {

/// The classes of a text's characters in scan order, without those that the alphabet lacks.
inline std::vector<int> known_labels(const std::string& text, const Alphabet& alphabet, TextDirection direction) {
  std::u32string scanned = scan_order(decode_utf8(text), direction);
  std::erase_if(scanned, [&](char32_t c) { return !alphabet.contains(c); });
  return alphabet.encode(scanned);
}

/// Whether a line can be trained on; if not, `loaded` gets the reason. On a page, that is only a warning.
/// `hmm_states` are those of a character, or 0 for CTC.
inline bool fit_for_training(const LineSource& source, const Network& network, const FrontEnd& front_end,
                             LoadedLine& loaded, Index hmm_states = 0) {
  if (!loaded.problem.empty() || loaded.stands_in) return false;
  const std::u32string text = scan_order(decode_utf8(source.text), front_end.direction);
  const Index spaces = std::ranges::count(text, U' ');
  const Index needed = hmm_states == 0
                           ? frames_needed(std::vector<int>(text.begin(), text.end()))
                           : std::max<Index>(Hmms::space_states, hmm_states * (std::ssize(text) - spaces) +
                                                                     Hmms::space_states * spaces);
  const Index frames = network.frames(front_end.extent(loaded.line.size.width, loaded.line.size.height));
  if (needed <= frames) return true;
  const std::string reason = concat(place_of(source), ": the text is too long for its image: its ", text.size(),
                                    " characters need ", needed, " frames, and the image gives ", frames);
  if (source.page) loaded.warnings.push_back(reason + ", so it is not trained on");
  const bool tall = could_be_page(loaded.line.source.width, loaded.line.source.height);
  if (!source.page)
    loaded.problem = reason + (tall ? "; if it shows a whole page, 'ductus align' cuts that into lines" : "");
  return false;
}

/// Loads lines on all of a network's threads.
struct DataLoader {
  const Network& network;
  const FrontEnd& front_end;
  std::uint64_t seed;
  SkipHandler skip;
  Note warn;
  Index hmm_states = 0;  ///< as `fit_for_training` takes them

  /// The good lines, in a random order, so that any first part of them is a fair sample. If they are for
  /// `training`, a text must fit its line. `enough` can end the loading early.
  DataSet load(const SourceList& sources, bool training, const std::function<bool(Index loaded)>& enough) const {
    const Index count = sources.size();
    std::vector<Index> order(count);
    draw_order(order, stream(seed, Stream::hold_out));
    std::vector<StoredLine> stored(count);
    std::vector<bool> taken(count);
    Faults faults;
    for (Index next = 0, done = 0; done < count && (done == 0 || !enough(done));) {
      std::vector<Index> groups;
      // The same portions on every rank, since they ask `enough` together.
      const Index step = network.ranks().broadcast(network.pool().size());
      for (const Index before = done; next < count && (done - before < 16 * step || std::ssize(groups) % step != 0);
           ++next) {
        if (taken[order[next]]) continue;
        const auto [first, end] = sources.group_around(order[next]);
        std::fill(taken.begin() + first, taken.begin() + end, true);
        groups.push_back(first);
        done += end - first;
      }
      std::vector<Faults> found(groups.size());
      network.pool().run(std::ssize(groups),
                         [&](Index i, Index) { found[i] = store_group(sources, groups[i], training, stored); });
      for (Faults& own : found) faults.merge(own);
    }

    std::vector<LoadedLine> told;
    told.reserve(faults.size());
    for (auto& [index, line] : faults) told.push_back(std::move(line));
    tell_faults(told, skip, warn);
    DataSet set{.spool = sources.spool, .direction = front_end.direction};
    for (const Index index : order) {
      if (stored[index].pixels() > 0) set.add(stored[index], sources.texts[index], sources.input(index));
    }
    return set;
  }

 private:
  using Faults = std::map<Index, LoadedLine>;  ///< just their problems and warnings

  Faults store_group(const SourceList& sources, Index first, bool training, std::span<StoredLine> stored) const {
    std::vector<LineSource> group(sources.group_around(first).second - first);
    for (Index i = 0; i < std::ssize(group); ++i) group[i] = sources[first + i];
    std::vector<LoadedLine> loaded(group.size());
    load_group(group, 0, front_end, loaded);
    Faults faults;
    for (Index i = 0; i < std::ssize(group); ++i) {
      LoadedLine& own = loaded[i];
      if (training ? fit_for_training(group[i], network, front_end, own, hmm_states) : own.problem.empty())
        stored[first + i] = StoredLine::of(own.line, *sources.spool);
      if (own.problem.empty() && own.warnings.empty()) continue;
      faults[first + i].problem = own.problem;
      faults[first + i].warnings = own.warnings;
    }
    return faults;
  }
};

}  // namespace ductus::detail
