// The flags of `read` and `align` that say how to write PAGE, ALTO or hOCR.
#pragma once

#include <ductus/app/search_flags.hpp>
#include <ductus/io/pages/page_writer.hpp>

namespace ductus::detail {

inline std::string model_names(const Arguments& arguments) {
  std::string names;
  for (const Path& model : arguments.paths("model")) names += concat(names.empty() ? "" : " + ", model.filename());
  return names.empty() ? "bundled" : names;
}

inline PageWriterOptions writer_options(const Arguments& arguments, const std::string& format,
                                        TextDirection direction, Complaint complain) {
  if (arguments.has("page-version") && format != "page") throw Misuse("--page-version needs --format page");
  return {
      .folder = arguments.text("output"),
      .format = format == "page"   ? PageFormat::page
                : format == "alto" ? PageFormat::alto
                                   : PageFormat::hocr,
      .page_version = arguments.has("page-version") ? std::stoi(arguments.choice("page-version", "2013|2019")) : 0,
      .direction = direction,
      .mirror = arguments.has("mirror"),
      .model = model_names(arguments),
      .inputs = arguments.inputs(),
      .find = find_options(arguments),
      .tell = print_error,
      .complain = std::move(complain)};
}

}  // namespace ductus::detail
