// `ductus show`.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/model/show_front_end.hpp>

namespace ductus::detail {

inline int run_show(const Arguments& arguments, const Networks& known, Console& console) {
  if (arguments.inputs().size() != 1) throw OptionError("show takes one line");
  if (arguments.has("model") && arguments.has("net")) throw OptionError("give --model or --net, not both");
  const ShowOptions options{.output = arguments.text("output"),
                            .model = arguments.text("model", ""),
                            .front_end = named_architecture(arguments, known).recipe.front_end,
                            .scan_dpi = dpi_of(arguments),
                            .handlers = console.handlers()};
  for (const Path& file : show_front_end(arguments.inputs()[0], options)) print(concat(file, "\n"));
  return exit_success;
}

inline constexpr std::array show_flags{Flag{"output", "DIR", "a new or empty folder for the pictures", 'o'},
                                       Flag{"model", "MODEL", "the model whose front end to show", 'm'}, net_flag,
                                       dpi_flag};

inline constexpr Command show_command{
    "show",
    "LINE -o DIR [-m MODEL | --net NAME]",
    "Save a picture of each step of the front end",
    "LINE is one image or ink file. The last picture but one is what the network sees; the last is one of the\n"
    "distortions that training makes. In the picture of frames, each column is one frame and grey is zero.",
    "line.png -o steps/ -m letters.safetensors",
    show_flags,
    run_show};

}  // namespace ductus::detail
