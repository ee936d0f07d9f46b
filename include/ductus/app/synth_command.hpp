// `ductus synth`.
#pragma once

#include <ductus/app/shared_flags.hpp>
#include <ductus/image/render.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/text/wrap.hpp>

namespace ductus::detail {

/// Each of `paths` is a font, or a folder to search for fonts.
inline std::vector<Font> open_fonts(const std::vector<std::string>& paths, const Complaint& complain) {
  std::set<std::string> files;
  for (const std::string& path : paths) {
    if (!std::filesystem::is_directory(path)) {
      files.insert(path);
      continue;
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(path)) {
      const std::string extension = extension_of(entry.path());
      if (extension == ".ttf" || extension == ".otf" || extension == ".ttc") files.insert(entry.path().string());
    }
  }
  std::vector<Font> fonts;
  for (const std::string& file : files) attempt(complain, "", [&] { fonts.emplace_back(file); });
  if (fonts.empty()) fail("there is no usable font; --font takes .ttf and .otf files, or folders of them");
  return fonts;
}

/// The lines of the `files` that some font can draw.
inline std::vector<std::u32string> drawable_lines(const std::vector<Path>& files, const TextEncoding& encoding,
                                                  const std::vector<Font>& fonts, std::size_t width,
                                                  const Complaint& complain) {
  std::vector<std::u32string> lines;
  const auto add_row = [&](const std::string& row) {
    for (const std::u32string& piece : wrap(normalize_text(row), width)) {
      if (std::none_of(fonts.begin(), fonts.end(), [&](const Font& font) { return font.covers(piece); })) {
        fail("no font has all the characters of \"", encode_utf8(piece), "\"");
      }
      lines.push_back(piece);
    }
  };
  for (const Path& file : files) {
    std::vector<std::string> rows;
    attempt(complain, "", [&] { rows = read_rows(file, encoding); });
    for (std::size_t row = 0; row < rows.size(); ++row)
      attempt(complain, concat(file, ":", row + 1, ": "), [&] { add_row(rows[row]); });
  }
  if (lines.empty()) fail("there is no text to draw");
  return lines;
}

inline int run_synth(const Arguments& arguments, const std::vector<Architecture>& /*unused*/) {
  const Path folder = arguments.text("output");
  const auto seed = arguments.number<std::uint64_t>("seed", 1, 0, UINT64_MAX);
  const auto wanted = arguments.number<Index>("lines", 0, 1, 9'999'999);
  const auto width = arguments.number<std::size_t>("width", 60, 1, 1000);
  const int size = arguments.number("size", 48, 8, 400);
  const auto on_page = arguments.number<Index>("page", 1, 1, 200);
  if (!arguments.has("font")) throw Misuse("--font is required");
  check_new_folder(folder);
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  std::vector<Font> fonts = open_fonts(arguments.all("font"), complain);
  const std::vector<std::u32string> lines =
      drawable_lines(arguments.inputs(), encoding_of(arguments), fonts, width, complain);

  std::filesystem::create_directories(folder);
  const Index count = wanted > 0 ? wanted : std::ssize(lines);
  const auto line = [&](Index i) -> const std::u32string& { return lines[i % std::ssize(lines)]; };
  Index images = 0;
  for (Index i = 0; i < count; ++images) {
    Random random = stream(seed, Stream::rendering, i);
    Index font = random.below(std::ssize(fonts));
    while (!fonts[font].covers(line(i))) font = random.below(std::ssize(fonts));
    const Index end = std::min(count, i + on_page);
    std::u32string text = line(i++);
    // A page has one font, so it ends early at a line that needs another.
    for (; i < end && fonts[font].covers(line(i)); ++i) text.append(U"\n").append(line(i));
    const Path name = folder / concat(10'000'001 + images).substr(1);
    save_png(with_suffix(name, ".png"), fonts[font].render(encode_utf8(text), size));
    write_file(with_suffix(name, ".gt.txt"), encode_utf8(text) + "\n", Durability::process_crash);
  }
  print(concat(folder, ": ", count, " lines",
               on_page > 1 ? concat(" on ", images, images == 1 ? " page" : " pages") : "", "\n"));
  return status;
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
