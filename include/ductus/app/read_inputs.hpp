// Reads a command's inputs a few lines at a time, so that memory does not grow with their number.
#pragma once

#include <ductus/app/search_flags.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/recognize/recognizer.hpp>

namespace ductus::detail {

inline Recognizer open_recognizer(const Arguments& arguments, const std::vector<Architecture>& known) {
  check_search_flags(arguments);
  Recognizer recognizer(arguments.text("model"), known, {threads_of(arguments), dpi_of(arguments), false});
  recognizer.decoding = decoding_of(arguments, recognizer.language(), recognizer.alphabet());
  return recognizer;
}

inline FindOptions find_options(const Arguments& arguments) { return {arguments.paths("images"), warn}; }

/// A search can fail on one line, as an exact one that gives up does. The others are then read without it.
inline std::vector<Transcription> read_loaded(Recognizer& recognizer, std::span<LoadedLine> loaded,
                                              std::span<const LineSource> sources) {
  std::vector<NormalLine> good;
  for (LoadedLine& line : loaded) {
    if (line.problem.empty()) good.push_back(std::move(line.line));
  }
  try {
    return recognizer.read(good);
  } catch (const SearchFailure&) {
    std::vector<Transcription> results;
    const NormalLine* next = good.data();
    for (std::size_t i = 0; i < loaded.size(); ++i) {
      try {
        if (loaded[i].problem.empty()) results.push_back(recognizer.read(std::span(next++, 1))[0]);
      } catch (const SearchFailure& failure) {
        loaded[i].problem = concat(place_of(sources[i]), ": ", failure.what());
      }
    }
    return results;
  }
}

inline void move_to_page(Transcription& line, const Placement& placement) {
  for (Word& word : line.words) {
    word.box = placement.on_page(word.box);
    for (Character& character : word.characters) character.box = placement.on_page(character.box);
  }
}

/// Is given each line in the inputs' order: with null if it cannot be read, and else with boxes on its image of
/// that size.
using TakeLine = std::function<void(const LineSource& source, const Transcription* line, Extent pixels)>;

/// Returns the number of lines that it found.
inline Index read_inputs(const std::vector<Path>& inputs, const FindOptions& options, Texts texts,
                         Recognizer& recognizer, const Complaint& complain, const TakeLine& take) {
  ThreadPool& pool = recognizer.network().pool();
  std::vector<LineSource> waiting;
  Index found = 0;
  const auto read_waiting = [&] {
    std::vector<LoadedLine> loaded = load_lines(waiting, recognizer.front_end(), pool);
    std::vector<Transcription> results = read_loaded(recognizer, loaded, waiting);
    tell_faults(loaded, complain, warn);
    Transcription* next = results.data();
    for (std::size_t i = 0; i < loaded.size(); ++i) {
      Transcription* line = loaded[i].problem.empty() ? next++ : nullptr;
      if (line != nullptr && waiting[i].page) move_to_page(*line, loaded[i].placement);
      take(waiting[i], line, loaded[i].placement.page);
    }
    waiting.clear();
  };
  LineFinder(texts, complain, options, [&](LineSource source) {
    const bool same_page = source.page && !waiting.empty() && source.page == waiting.back().page;
    if (std::ssize(waiting) >= (same_page ? 1024 : 64) * pool.size()) read_waiting();
    waiting.push_back(std::move(source));
    ++found;
  }).find(inputs);
  read_waiting();
  return found;
}

}  // namespace ductus::detail
