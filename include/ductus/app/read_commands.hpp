// `ductus read` and `ductus eval`.
#pragma once

#include <ductus/app/input_reader.hpp>
#include <ductus/app/page_output.hpp>
#include <ductus/app/report.hpp>
#include <ductus/app/results.hpp>

namespace ductus::detail {

inline int run_read(const Arguments& arguments, const std::vector<Architecture>& known) {
  const Texts texts = arguments.has("forced") ? Texts::wanted : Texts::ignored;
  if (!arguments.ranks->leads()) return InputReader::assist(arguments, known, texts);
  const std::string format = arguments.choice("format", concat(printed_formats, "|page|alto|hocr"));
  const bool writes_files = format == "page" || format == "alto" || format == "hocr";
  if (writes_files != arguments.has("output"))
    throw Misuse(writes_files ? concat("--format ", format, " needs -o DIR")
                              : "-o needs --format page, alto or hocr");
  for (const char* flag : {"mirror", "page-version"}) {
    if (!writes_files && arguments.has(flag))
      throw Misuse(concat("--", flag, " is for results that are written with -o"));
  }
  ResultPrinter printer(arguments, format);
  Committee committee = open_committee(arguments, known);
  const Recognizer& recognizer = committee.members[0];
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  std::optional<PageWriter> output;
  if (writes_files) output.emplace(writer_options(arguments, format, recognizer.front_end().direction, complain));

  bool has_pages = false;
  Index lines_read = 0;
  FindOptions options = output ? output->find_options() : find_options(arguments);
  options.no_lines = [&](const Path& file) {
    has_pages = true;
    if (output) output->write_pages(file, {});
  };
  const auto take = [&](const LineSource& source, const Transcription* line, Extent pixels) {
    has_pages = has_pages || source.page;
    lines_read += line != nullptr;
    printer.add(source.id, line, recognizer.alphabet(), recognizer.decoding.search);
    if (output) output->add(source, line, pixels);
  };
  const Index found = InputReader(arguments, committee, complain, take).read(options, texts);
  if (found == 0 && !has_pages) fail("there are no lines to read");
  printer.finish();
  CommandWarnings::flush();
  if (output)
    print_error(concat(found, " lines in, ", output->lines_written, " lines out; files written: ", output->files));
  if (!output && has_pages) print_error(concat(found, " lines in, ", lines_read, " lines out"));
  return status;
}

inline int run_eval(const Arguments& arguments, const std::vector<Architecture>& known) {
  if (!arguments.ranks->leads()) return InputReader::assist(arguments, known, Texts::needed);
  const Path report =
      arguments.has("report") ? output_of(arguments, {"model", "lm", "graph", "rescore"}, "report") : Path();
  // An image or a list within a folder is an input too, although no argument names it.
  if (file_exists(report) && !lower_case(read_file(report, 14)).starts_with("<!doctype html") &&
      std::filesystem::file_size(report) > 0)
    fail(report, ": it exists and is no HTML page, so the report must not replace it");
  Committee committee = open_committee(arguments, known);
  Recognizer& recognizer = committee.members[0];
  ErrorRates errors;
  CalibrationError calibration;
  Findings findings;
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  const auto score = [&](const LineSource& source, const Transcription& reading, bool is_page) {
    if (source.text.empty() && !reading.text.empty()) {
      // A page with an empty file beside it has not been transcribed yet, and would outweigh many that have.
      if (is_page) return complain(concat(source.id, ": its text is empty, so there is nothing to score it by"));
      warn(concat(place_of(source), ": its text is empty, so all that is read there counts as errors"));
    }
    errors.add(source.text, reading.text);
    if (arguments.has("json")) calibration.add(source.text, reading);
    if (!report.empty()) findings.add(source, reading);
  };
  Transcription page;  // a bare page has one text for all its lines
  const auto take = [&](const LineSource& source, const Transcription* line, Extent /*pixels*/) {
    if (source.page && source.page->bare) {
      if (line != nullptr) page.text += line->text + " ";
      if (line != nullptr) page.words.insert(page.words.end(), line->words.begin(), line->words.end());
      if (source.place + 1 == source.page->lines_in_file)
        score(whole_page_of(source), std::exchange(page, {}), true);
      return;
    }
    if (line != nullptr) score(source, *line, false);
  };
  if (InputReader(arguments, committee, complain, take).read(find_options(arguments), Texts::needed) == 0)
    fail("there are no lines to read");
  if (errors.lines == 0) fail("none of the lines could be scored");
  if (errors.characters == 0 && errors.character_errors > 0)
    fail("all the texts are empty, so there is no error rate");
  CommandWarnings::flush();
  if (arguments.has("json")) {
    Json::Value json;
    json["cer"] = errors.cer();
    json["wer"] = errors.wer();
    json["calibration_error"] = calibration.value();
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
  if (report.empty()) return status;
  const Report written(std::move(findings), errors, model_names(arguments), recognizer.front_end().direction,
                       recognizer.network().pool());
  write_output(report, sealed(written.html), print_error);
  return status;
}

inline constexpr std::array machine_flags{layout_flag,  images_flag,    dpi_flag,
                                          threads_flag, precision_flag, backend_flag,
                                          device_flag,  encoding_flag,  all_warnings_flag};
inline constexpr auto read_flags = joined(
    std::array{models_flag, combine_flag, model_shares_flag,
               Flag{"format", "NAME", "text, tsv, json, csv or ctm; or page, alto or hocr, with -o"},
               Flag{"output", "DIR", "where to write a file for each page", 'o'}, mirror_flag, page_version_flag,
               Flag{"forced", nullptr, "do not read, but find where the words of each line's known text are"}},
    result_flags, language_flags, weight_flags, machine_flags);

inline constexpr Command read_command{
    "read",
    "INPUT... [-m MODEL] [options]",
    "Read lines, or the lines of pages",
    "INPUT is a PAGE or ALTO file, an image of a line or of a page (PNG, JPEG, TIFF, WebP, JPEG 2000, PNM or a\n"
    "scanned PDF), an ink file (InkML or IAM-OnDB), a list with a path in each row, a folder or zip archive of\n"
    "these, or - for the standard input. The results come in the inputs' order.",
    "new-lines/ -m letters.safetensors --format tsv",
    read_flags,
    run_read,
    true};

inline constexpr auto eval_flags =
    joined(std::array{models_flag, combine_flag, model_shares_flag, Flag{"json", nullptr, "print one JSON object"},
                      Flag{"report", "FILE.html", "also write a page with the worst lines and the confusions"}},
           language_flags, weight_flags, machine_flags);

inline constexpr Command eval_command{
    "eval",
    "DATA... [-m MODEL] [options]",
    "Score a model on lines with known texts",
    "DATA is as for train. It prints the character and word error rates (CER and WER), in per cent.",
    "test.tsv -m letters.safetensors --json",
    eval_flags,
    run_eval,
    true};

}  // namespace ductus::detail
