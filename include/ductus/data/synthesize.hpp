// `synthesize`: training lines drawn from a text and fonts, as `ductus synth` does. It needs the target
// ductus::render.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/data/find_lines.hpp>
#include <ductus/image/render.hpp>
#include <ductus/text/detail/wrap.hpp>

namespace ductus {

/// What `synthesize` is told.
struct SynthOptions {
  Path output{};              ///< a new or empty folder for NUMBER.png and NUMBER.gt.txt
  std::vector<Path> fonts{};  ///< fonts, or folders to search for them
  Index lines = 0;            ///< how many to draw, going round the text if need be; 0 draws each once
  std::size_t width = 60;     ///< the characters at which longer rows are broken
  Index lines_on_page = 1;    ///< the most on one image
  int size = 48;              ///< of the font, in pixels
  std::uint64_t seed = 1;     ///< for the choice of fonts
  std::string encoding{};     ///< of texts that are not UTF-8
  Handlers handlers{};
};

/// What `synthesize` wrote.
struct SynthSummary {
  Index lines = 0;
  Index images = 0;
};

namespace detail {

/// Each of `paths` is a font, or a folder to search for fonts.
inline std::vector<Font> open_fonts(const std::vector<Path>& paths, const SkipHandler& skip) {
  std::set<std::string> files;
  for (const Path& path : paths) {
    if (!std::filesystem::is_directory(path)) {
      files.insert(path.string());
      continue;
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(path)) {
      const std::string extension = extension_of(entry.path());
      if (extension == ".ttf" || extension == ".otf" || extension == ".ttc") files.insert(entry.path().string());
    }
  }
  std::vector<Font> fonts;
  for (const std::string& file : files) attempt(skip, "", [&] { fonts.emplace_back(file); });
  if (fonts.empty()) fail("there is no usable font; --font takes .ttf and .otf files, or folders of them");
  return fonts;
}

/// The lines of the `files` that some font can draw.
inline std::vector<std::u32string> drawable_lines(const std::vector<Path>& files, const TextEncoding& encoding,
                                                  const std::vector<Font>& fonts, std::size_t width,
                                                  const SkipHandler& skip) {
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
    attempt(skip, "", [&] { rows = read_rows(file, encoding); });
    for (std::size_t row = 0; row < rows.size(); ++row)
      attempt(skip, concat(file, ":", row + 1, ": "), [&] { add_row(rows[row]); });
  }
  if (lines.empty()) fail("there is no text to draw");
  return lines;
}

}  // namespace detail

/// Draws each row of the `texts` in one of the fonts that has all its characters. A row that none has is skipped.
inline SynthSummary synthesize(const std::vector<Path>& texts, const SynthOptions& options) {
  using namespace detail;
  if (options.lines < 0 || options.width < 1 || options.lines_on_page < 1)
    throw OptionError("the lines cannot be negative, and the width and the lines on a page must be at least 1");
  const Reporter reporter(options.handlers);
  check_new_folder(options.output);
  std::vector<Font> fonts = open_fonts(options.fonts, reporter.skipped);
  const std::vector<std::u32string> lines =
      drawable_lines(texts, {options.encoding, reporter.warning}, fonts, options.width, reporter.skipped);
  std::filesystem::create_directories(options.output);

  const Index count = options.lines > 0 ? options.lines : std::ssize(lines);
  const auto line = [&](Index i) -> const std::u32string& { return lines[i % std::ssize(lines)]; };
  Index images = 0;
  for (Index next = 0; next < count; ++images) {
    Random random = stream(options.seed, Stream::rendering, next);
    Index font = random.below(std::ssize(fonts));
    while (!fonts[font].covers(line(next))) font = random.below(std::ssize(fonts));
    const Index end = std::min(count, next + options.lines_on_page);
    std::u32string text = line(next++);
    // A page has one font, so it ends early at a line that needs another.
    for (; next < end && fonts[font].covers(line(next)); ++next) text.append(U"\n").append(line(next));
    const Path name = options.output / concat(10'000'001 + images).substr(1);  // seven digits
    save_png(with_suffix(name, ".png"), fonts[font].render(encode_utf8(text), options.size));
    write_file(with_suffix(name, ".gt.txt"), encode_utf8(text) + "\n", Durability::process_crash);
    reporter.advance(next);
  }
  return {count, images};
}

}  // namespace ductus
