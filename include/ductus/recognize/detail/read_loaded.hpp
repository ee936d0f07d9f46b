// Takes loaded lines, some of which have failed, through a network.
#pragma once

#include <ductus/data/load_lines.hpp>
#include <ductus/decode/detail/read_lines.hpp>

namespace ductus::detail {

/// A network, with what turns its posteriors into text.
struct LineReader {
  Network& network;
  const FrontEnd& front_end;
  const Alphabet& alphabet;
  const Decoding& decoding;

  using Hook = std::function<void(std::size_t place, const NormalLine& line, Matrix<const float> log_p)>;

  /// Shows `hook` the posteriors of each of the `loaded` that has no problem, on any thread.
  void predict(std::span<LoadedLine> loaded, const Hook& hook) const {
    std::vector<NormalLine> good;
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < loaded.size(); ++i) {
      if (!loaded[i].problem.empty()) continue;
      good.push_back(std::move(loaded[i].line));
      places.push_back(i);
    }
    predict_lines(network, front_end, good,
                  [&](Index i, Matrix<const float> log_p) { hook(places[i], good[i], log_p); });
    for (std::size_t i = 0; i < good.size(); ++i) loaded[places[i]].line = std::move(good[i]);
  }

  /// With `forced`, it places the sources' texts. A line on which that or the search fails gets a problem.
  std::vector<Transcription> read(std::span<LoadedLine> loaded, std::span<const LineSource> sources,
                                  bool forced) const {
    std::vector<Transcription> results(loaded.size());
    predict(loaded, [&](std::size_t i, const NormalLine& line, Matrix<const float> log_p) {
      try {
        if (forced) {
          results[i] = decoding.force(log_p, sources[i].text, alphabet, &line);
        } else if (!is_bare(line)) {
          results[i] = decoding.transcribe(log_p, alphabet, &line);
        }
      } catch (const Error& error) {
        loaded[i].problem = concat(place_of(sources[i]), ": ", error.what());
      }
      if (sources[i].page) move_to_page(results[i], loaded[i].placement);
    });
    return results;
  }

  static void move_to_page(Transcription& line, const Placement& placement) {
    for (Word& word : line.words) {
      word.box = placement.on_page(word.box);
      for (Character& character : word.characters) character.box = placement.on_page(character.box);
    }
  }
};

}  // namespace ductus::detail
