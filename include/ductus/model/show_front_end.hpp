// `show_front_end`: a picture of each step from a line to what a network sees, as `ductus show` saves them.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/front_end/fit_window.hpp>
#include <ductus/front_end/pictures.hpp>
#include <ductus/image/image_file.hpp>
#include <ductus/model/detail/model_file.hpp>

namespace ductus {

/// What `show_front_end` is told.
struct ShowOptions {
  Path output{};         ///< a new or empty folder
  Path model{};          ///< whose front end to show
  FrontEnd front_end{};  ///< if no model is named
  float scan_dpi = 0;    ///< as in `RecognizerOptions`
  Handlers handlers{};
};

/// Saves the pictures of `front_end_pictures` for one image or ink file, and returns their paths in order.
inline std::vector<Path> show_front_end(const Path& line, const ShowOptions& options) {
  const detail::Reporter reporter(options.handlers);
  FrontEnd front_end = options.model.empty() ? options.front_end : detail::ModelFile::load(options.model).front_end;
  front_end.set_scan_dpi(options.scan_dpi);
  detail::check_new_folder(options.output);
  const Image image = load_image(line);
  const std::vector<StepPicture> pictures = detail::naming(line.string(), [&] {
    if (front_end.window && !front_end.window->fitted()) {
      reporter.note("with no model, the window's statistics are taken from this one line");
      ThreadPool pool;
      fit_window(front_end, std::array{normalize_line(image, front_end)}, pool);
    }
    return front_end_pictures(image, front_end);
  });
  reporter.advance(1);
  std::filesystem::create_directories(options.output);
  std::vector<Path> files;
  for (const StepPicture& picture : pictures) {
    files.push_back(options.output / detail::concat(files.size() + 1, "-", picture.name, ".png"));
    save_png(files.back(), picture.image);
  }
  return files;
}

}  // namespace ductus
