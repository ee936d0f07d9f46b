// `ductus synth`.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/data/synthesize.hpp>

namespace ductus::detail {

inline int run_synth(const Arguments& arguments, const Networks& /*known*/, Console& console) {
  SynthOptions options{.output = arguments.text("output"),
                       .fonts = arguments.paths("font"),
                       .encoding = encoding_of(arguments),
                       .handlers = console.handlers()};
  options.seed = arguments.number<std::uint64_t>("seed", options.seed, 0, UINT64_MAX);
  options.lines = arguments.number<Index>("lines", options.lines, 1, 9'999'999);
  options.width = arguments.number<std::size_t>("width", options.width, 1, 1000);
  options.size = arguments.number("size", options.size, 8, 400);
  options.lines_on_page = arguments.number<Index>("page", options.lines_on_page, 1, 200);
  if (options.fonts.empty()) throw OptionError("--font is required");
  const SynthSummary done = synthesize(arguments.inputs(), options);
  const std::string pages = concat(" on ", done.images, done.images == 1 ? " page" : " pages");
  print(concat(options.output, ": ", done.lines, " lines", options.lines_on_page > 1 ? pages : "", "\n"));
  return console.status();
}

inline constexpr std::array synth_flags{
    Flag{"output", "DIR", "a new or empty folder for NUMBER.png and NUMBER.gt.txt", 'o'},
    Flag{"font", "FILE|DIR", "a font, or a folder of fonts; may be repeated"},
    Flag{"lines", "N", "how many to draw, going round the text if needed (default: all, once)"},
    Flag{"width", "N", "break longer rows at N characters (default: 60)"},
    Flag{"page", "N", "put up to N lines on each image, as sample pages for 'read' and 'eval'"},
    Flag{"size", "N", "the font's size in pixels (default: 48)"},
    Flag{"seed", "N", "for the choice of fonts (default: 1)"},
    encoding_flag,
    all_warnings_flag,
};

inline constexpr Command synth_command{
    "synth",
    "TEXT... -o DIR --font FILE|DIR [options]",
    "Draw training lines from a text and fonts",
    "Each line is drawn in one of the fonts that has all its characters. Training adds the distortions.",
    "novel.txt -o rendered/ --font /usr/share/fonts/truetype --lines 2000",
    synth_flags,
    run_synth};

}  // namespace ductus::detail
