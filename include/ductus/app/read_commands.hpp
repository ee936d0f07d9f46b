// `ductus read` and `ductus eval`.
#pragma once

#include <ductus/app/results.hpp>
#include <ductus/app/search_flags.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/recognize/recognizer.hpp>
#include <ductus/text/error_rate.hpp>

namespace ductus::detail {

inline Recognizer open_recognizer(const Arguments& arguments, const std::vector<Architecture>& known) {
  check_search_flags(arguments);
  Recognizer recognizer(arguments.text("model"), known, {threads_of(arguments), dpi_of(arguments), false});
  recognizer.decoding = decoding_of(arguments, recognizer.language(), recognizer.alphabet());
  return recognizer;
}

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
        loaded[i].problem = concat(sources[i].origin, sources[i].image, ": ", failure.what());
      }
    }
    return results;
  }
}

/// Reads the inputs a few lines at a time, and calls `take` in their order, with null for a line whose image
/// cannot be used. Returns the exit status.
inline int read_inputs(const Arguments& arguments, Recognizer& recognizer, Texts texts,
                       const std::function<void(const LineSource&, const Transcription*)>& take) {
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  const std::vector<LineSource> sources = find_lines(arguments.inputs(), texts, complain);
  if (sources.empty()) fail("there are no lines to read");
  ThreadPool& pool = recognizer.network().pool();
  for (std::span<const LineSource> rest = sources; !rest.empty();) {
    std::vector<LoadedLine> loaded(std::min(std::ssize(rest), 64 * pool.size()));
    pool.run(std::ssize(loaded), [&](Index i, Index) { loaded[i] = LoadedLine(rest[i], recognizer.front_end()); });
    const std::vector<Transcription> results = read_loaded(recognizer, loaded, rest);
    const Transcription* next = results.data();
    for (std::size_t i = 0; i < loaded.size(); ++i) {
      if (!loaded[i].problem.empty()) complain(loaded[i].problem);
      take(rest[i], loaded[i].problem.empty() ? next++ : nullptr);
    }
    rest = rest.subspan(loaded.size());
  }
  return status;
}

inline int run_read(const Arguments& arguments, const std::vector<Architecture>& known) {
  ResultPrinter printer(arguments);
  Recognizer recognizer = open_recognizer(arguments, known);
  const int status =
      read_inputs(arguments, recognizer, Texts::ignored, [&](const LineSource& source, const Transcription* line) {
        printer.add(source.id, line, recognizer.alphabet(), recognizer.decoding.search);
      });
  printer.finish();
  return status;
}

inline int run_eval(const Arguments& arguments, const std::vector<Architecture>& known) {
  Recognizer recognizer = open_recognizer(arguments, known);
  ErrorRates errors;
  const int status =
      read_inputs(arguments, recognizer, Texts::needed, [&](const LineSource& source, const Transcription* line) {
        if (line != nullptr) errors.add(source.text, line->text);
      });
  if (errors.lines == 0) fail("none of the lines could be read");
  if (arguments.has("json")) {
    Json::Value json;
    json["cer"] = errors.cer();
    json["wer"] = errors.wer();
    json["lines"] = Json::Int64{errors.lines};
    json["characters"] = Json::Int64{errors.characters};
    json["character_errors"] = Json::Int64{errors.character_errors};
    json["words"] = Json::Int64{errors.words};
    json["word_errors"] = Json::Int64{errors.word_errors};
    print(to_json(json, 8) + "\n");
  } else {
    print(concat("CER    ", fixed(errors.cer(), 2), "%  (", errors.character_errors, " errors in ",
                 errors.characters, " characters)\n"));
    print(concat("WER    ", fixed(errors.wer(), 2), "%  (", errors.word_errors, " errors in ", errors.words,
                 " words)\n"));
    print(concat("lines  ", errors.lines, "\n"));
  }
  return status;
}

inline constexpr std::array machine_flags{dpi_flag, threads_flag, backend_flag};
inline constexpr auto read_flags =
    joined(std::array{model_flag}, result_flags, language_flags, weight_flags, machine_flags);

inline constexpr Command read_command{
    "read",
    "INPUT... -m MODEL [options]",
    "Read line images",
    "INPUT is an image (PNG, JPEG or TIFF), an ink file (InkML or IAM-OnDB), a list with a path in each row,\n"
    "or a folder of these. The results come in the order of the inputs.",
    "new-lines/ -m letters.safetensors --format tsv",
    read_flags,
    run_read};

inline constexpr auto eval_flags = joined(std::array{model_flag, Flag{"json", nullptr, "print one JSON object"}},
                                          language_flags, weight_flags, machine_flags);

inline constexpr Command eval_command{
    "eval",
    "DATA... -m MODEL [options]",
    "Score a model on lines with known texts",
    "DATA is as for train. It prints the character and word error rates (CER and WER), in per cent.",
    "test.tsv -m letters.safetensors --json",
    eval_flags,
    run_eval};

}  // namespace ductus::detail
