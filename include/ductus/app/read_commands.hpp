// `ductus read` and `ductus eval`.
#pragma once

#include <ductus/app/command.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/recognize/recognizer.hpp>
#include <ductus/text/error_rate.hpp>

namespace ductus::detail {

inline constexpr Flag no_lm_flag{"no-lm", nullptr, "use no language model (the default)"};

/// Reads the inputs a few lines at a time, and calls `take` in their order, with null for a line whose image
/// cannot be used. Returns the exit status.
inline int read_inputs(const Arguments& arguments, const std::vector<Architecture>& known, Texts texts,
                       const std::function<void(const LineSource&, const Transcription*)>& take) {
  const RecognizerOptions options{threads_of(arguments), dpi_of(arguments)};
  Recognizer recognizer(arguments.text("model"), known, options);
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  const std::vector<LineSource> sources = find_lines(arguments.inputs(), texts, complain);
  if (sources.empty()) fail("there are no lines to read");
  ThreadPool& pool = recognizer.network().pool();
  for (std::span<const LineSource> rest = sources; !rest.empty();) {
    std::vector<LoadedLine> loaded(std::min(std::ssize(rest), 64 * pool.size()));
    pool.run(std::ssize(loaded), [&](Index i, Index) { loaded[i] = LoadedLine(rest[i], recognizer.front_end()); });
    std::vector<NormalLine> good;
    for (LoadedLine& line : loaded) {
      if (line.problem.empty()) good.push_back(std::move(line.line));
    }
    const std::vector<Transcription> results = recognizer.read(good);
    const Transcription* next = results.data();
    for (std::size_t i = 0; i < loaded.size(); ++i) {
      if (!loaded[i].problem.empty()) complain(loaded[i].problem);
      take(rest[i], loaded[i].problem.empty() ? next++ : nullptr);
    }
    rest = rest.subspan(loaded.size());
  }
  return status;
}

/// A file's name need not be UTF-8, but JSON must be.
inline std::string valid_utf8(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    utf8proc_int32_t c = 0;
    const Index length = utf8proc_iterate(as_bytes(bytes), std::ssize(bytes), &c);
    text += length > 0 ? bytes.substr(0, length) : "\uFFFD";
    bytes.remove_prefix(std::max<Index>(length, 1));
  }
  return text;
}

inline std::string line_json(const std::string& id, const Transcription& line) {
  Json::Value json;
  json["id"] = valid_utf8(id);
  json["text"] = line.text;
  json["confidence"] = line.confidence;
  Json::Value& words = json["words"] = Json::Value(Json::arrayValue);
  for (const Word& word : line.words) {
    Json::Value& entry = words.append({});
    entry["text"] = word.text;
    entry["confidence"] = word.confidence;
    entry["box"]["x"] = Json::Int64{word.box.x};
    entry["box"]["y"] = Json::Int64{word.box.y};
    entry["box"]["width"] = Json::Int64{word.box.width};
    entry["box"]["height"] = Json::Int64{word.box.height};
  }
  return to_json(json, 4);
}

inline int run_read(const Arguments& arguments, const std::vector<Architecture>& known) {
  const std::string format = arguments.choice("format", "text|tsv|json");
  bool first = true;
  const int status =
      read_inputs(arguments, known, Texts::ignored, [&](const LineSource& source, const Transcription* line) {
        // Plain text has no ids, so a failed line keeps its row to leave the later ones in place.
        if (format == "text") print(line != nullptr ? line->text + "\n" : "\n");
        if (line == nullptr) return;
        if (format == "tsv") print(concat(source.id, "\t", line->text, "\n"));
        if (format == "json") print((std::exchange(first, false) ? "[\n" : ",\n") + line_json(source.id, *line));
      });
  if (format == "json") print(first ? "[]\n" : "\n]\n");
  return status;
}

inline int run_eval(const Arguments& arguments, const std::vector<Architecture>& known) {
  ErrorRates errors;
  const int status =
      read_inputs(arguments, known, Texts::needed, [&](const LineSource& source, const Transcription* line) {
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

inline constexpr std::array read_flags{
    model_flag,
    Flag{"format", "text|tsv|json", "the text; path, tab and text; or also confidences and word boxes"},
    no_lm_flag,
    dpi_flag,
    threads_flag,
    backend_flag};

inline constexpr Command read_command{
    "read",
    "INPUT... -m MODEL [options]",
    "Read line images",
    "INPUT is an image (PNG, JPEG or TIFF), an ink file (InkML or IAM-OnDB), a list with a path in each row,\n"
    "or a folder of these. The results come in the order of the inputs.",
    "new-lines/ -m letters.safetensors --format tsv",
    read_flags,
    run_read};

inline constexpr std::array eval_flags{
    model_flag, Flag{"json", nullptr, "print one JSON object"}, no_lm_flag, dpi_flag, threads_flag, backend_flag};

inline constexpr Command eval_command{
    "eval",
    "DATA... -m MODEL [options]",
    "Score a model on lines with known texts",
    "DATA is as for train. It prints the character and word error rates (CER and WER), in per cent.",
    "test.tsv -m letters.safetensors --json",
    eval_flags,
    run_eval};

}  // namespace ductus::detail
