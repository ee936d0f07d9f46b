// `ductus align`.
#pragma once

#include <ductus/app/page_output.hpp>
#include <ductus/app/read_inputs.hpp>
#include <ductus/decode/transcript.hpp>

namespace ductus::detail {

inline std::u32string read_transcript(const Path& file, const TextEncoding& encoding) {
  std::string text;
  for (const std::string& row : read_rows(file, encoding)) text += row + " ";
  const std::u32string normal = naming(file.string(), [&] { return normalize_text(text); });
  if (normal.empty()) fail(file, ": the transcript is empty");
  return normal;
}

inline std::u32string transcript_beside(const Path& image, const TextEncoding& encoding) {
  const Path file = text_file_of(image).value_or(Path(image).replace_extension(".txt"));
  if (!file_exists(file)) fail("no transcript, neither in ", file.filename(), " nor by --transcript");
  return read_transcript(file, encoding);
}

class PageAligner {
 public:
  PageAligner(const Arguments& arguments, Recognizer& recognizer, const Complaint& complain)
      : output(writer_options(arguments, arguments.choice("format", "page|alto"), recognizer.front_end().direction,
                              complain)),
        recognizer_(recognizer),
        complain_(complain),
        encoding_(encoding_of(arguments)),
        options_{recognizer.front_end().direction,
                 arguments.number<double>("margin", TranscriptOptions().margin, 0.01, 1000)} {
    if (arguments.has("transcript")) transcript_ = read_transcript(arguments.text("transcript"), encoding_);
  }

  /// `sources` are a bare page, or the marked lines of one.
  void align(std::vector<LineSource> sources) {
    std::vector<LoadedLine> loaded =
        load_with_pages(sources, recognizer_.front_end(), recognizer_.network().pool(), ImageKind::page);
    const LineSource& first = sources[0];
    if (!first.page && loaded[0].problem.empty()) return warn(place_of(first) + ": no lines were found on it");
    tell_faults(loaded, complain_, warn);
    if (!loaded[0].problem.empty()) return;
    attempt(complain_, concat(first.page->file, ": "), [&] {
      const std::u32string own = transcript_.empty() ? transcript_beside(first.image, encoding_) : U"";
      const std::vector<HeardLine> heard = hear(loaded);
      const std::vector<std::string> texts =
          align_transcript(heard, own.empty() ? transcript_ : own, recognizer_.alphabet(), options_);
      PageReading reading{.pixels = loaded[0].placement.page};
      std::vector<LineShape> shapes;
      for (std::size_t i = 0; i < texts.size(); ++i) {
        if (texts[i].empty()) continue;
        attempt([&](const std::string& why) { warn(why); }, sources[i].id + ": ",
                [&] {
                  reading.lines.push_back(recognizer_.decoding.force(view_of(heard[i].log_p), texts[i],
                                                                     recognizer_.alphabet(), &loaded[i].line));
                  move_to_page(reading.lines.back(), loaded[i].placement);
                  shapes.push_back(first.page->shapes[i]);
                });
      }
      lines += std::ssize(sources);
      print(concat(first.page->file, ": kept ", shapes.size(), " of ", sources.size(), " lines\n"));
      if (!shapes.empty()) output.write_lines(first, shapes, std::move(reading));
    });
  }

  PageWriter output;
  Index lines = 0;

 private:
  std::vector<HeardLine> hear(std::span<LoadedLine> loaded) {
    std::vector<HeardLine> heard(loaded.size());
    predict_loaded(recognizer_, loaded, [&](std::size_t i, const NormalLine& line, Matrix<const float> log_p) {
      if (!is_bare(line))
        heard[i] = {to_array(log_p), Decoding().transcribe(log_p, recognizer_.alphabet(), &line).text};
    });
    return heard;
  }

  Recognizer& recognizer_;
  Complaint complain_;
  TextEncoding encoding_;
  TranscriptOptions options_;
  std::u32string transcript_;
};

inline int run_align(const Arguments& arguments, const std::vector<Architecture>& known) {
  const Path model = arguments.has("model") ? Path(arguments.text("model")) : default_model(known);
  Recognizer recognizer(model, known, reading_options(arguments));
  if (recognizer.decoding.hmms) fail(model, ": align needs a CTC network, and this model has HMMs");
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  PageAligner aligner(arguments, recognizer, complain);
  std::vector<LineSource> page;
  SourceFinder(Texts::ignored, complain, aligner.output.find_options(), [&](LineSource source) {
    page.push_back(std::move(source));
    if (!page[0].page || page.size() == page[0].page->shapes.size()) aligner.align(std::exchange(page, {}));
  }).find(arguments.inputs());
  CommandWarnings::flush();
  print_error(concat("kept ", aligner.output.lines_written, " of ", aligner.lines,
                     " lines; files written: ", aligner.output.files));
  if (aligner.output.files == 0)
    fail("no line is sure; check the transcript, and that the model can read this hand");
  return status;
}

inline constexpr std::array align_flags{
    Flag{"model", "MODEL", "the model to read with (default: bundled)", 'm'},
    Flag{"output", "DIR", "where to write a file for each page", 'o'},
    Flag{"transcript", "FILE", "one running text for all pages"},
    Flag{"format", "page|alto", "what to write (default: page)"},
    Flag{"margin", "X", "how far a line's text must beat any other, in natural logarithms (default: 3)"},
    mirror_flag,
    page_version_flag,
    encoding_flag,
    all_warnings_flag,
    images_flag,
    dpi_flag,
    threads_flag,
    precision_flag,
    backend_flag,
    device_flag};

inline constexpr Command align_command{
    "align",
    "PAGE... [-m MODEL] -o DIR [options]",
    "Turn pages and their running transcript into lines to train on",
    "PAGE is an image, a PAGE or ALTO file whose lines are marked, or a folder of these. An image's text is in\n"
    "NAME.txt or NAME.gt.txt beside it. Its line breaks do not count, and some text may be missing or extra.\n"
    "Only the lines that are sure are written.",
    "scans/ -m letters.safetensors -o aligned/",
    align_flags,
    run_align};

}  // namespace ductus::detail
