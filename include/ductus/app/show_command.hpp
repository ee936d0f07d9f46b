// `ductus show`.
#pragma once

#include <ductus/app/shared_flags.hpp>
#include <ductus/image/fit_window.hpp>
#include <ductus/image/pictures.hpp>
#include <ductus/io/image_file.hpp>
#include <ductus/io/model_file.hpp>

namespace ductus::detail {

inline int run_show(const Arguments& arguments, const std::vector<Architecture>& known) {
  if (arguments.inputs().size() != 1) throw Misuse("show takes one line");
  if (arguments.has("model") && arguments.has("net")) throw Misuse("give --model or --net, not both");
  const Path input = arguments.inputs()[0];
  const Path folder = arguments.text("output");
  FrontEnd front_end = arguments.has("model") ? ModelFile::load(arguments.text("model")).front_end
                                              : named_architecture(arguments, known).recipe.front_end;
  front_end.set_scan_dpi(dpi_of(arguments));
  check_new_folder(folder);
  const Image image = load_image(input);
  const std::vector<StepPicture> pictures = naming(input.string(), [&] {
    if (front_end.window && !front_end.window->fitted()) {
      print_error("with no model, the window's statistics are taken from this one line");
      ThreadPool pool;
      fit_window(front_end, std::array{normalize_line(image, front_end)}, pool);
    }
    return front_end_pictures(image, front_end);
  });
  std::filesystem::create_directories(folder);
  for (std::size_t i = 0; i < pictures.size(); ++i) {
    const Path path = folder / concat(i + 1, "-", pictures[i].name, ".png");
    save_png(path, pictures[i].image);
    print(concat(path, "\n"));
  }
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
