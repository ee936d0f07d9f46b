// Which of a folder's images its lists and page files stand for, so that each scan is read once.
//
// An image that a list or a page file names is read only through that file, and so is a PAGE file's
// `AlternativeImage`. Another copy of a page file's image, in a folder such as `tif`, is passed over, as is an ALTO
// file with the stem and the image of a PAGE file.
#pragma once

#include <ductus/data/detail/page_file.hpp>
#include <ductus/data/folders/folder_contents.hpp>

namespace ductus::detail {

class FolderClaims {
 public:
  explicit FolderClaims(const FolderContents& contents) : contents_(contents) {
    // By name alone at first, so that the image of a broken file is not taken for a line.
    for (const std::vector<Path>* files : {&contents.pages, &contents.altos}) {
      for (const Path& file : *files) page_files_.emplace(file.stem().string(), file);
    }
  }

  /// Returns the text that another list has given the image, if one has named it before.
  std::optional<std::string> claim_by_row(const Path& list, const ListEntry& entry) {
    images_.insert(identity_of(entry.image));
    const Row& first =
        rows_.try_emplace(identity_of(entry.image), Row{list, entry.text.value_or("")}).first->second;
    return first.list == list ? std::nullopt : std::optional(first.text);
  }

  /// False if a file in the other format has described the same image.
  bool claim_by_page(const Path& file, const PageFile& opened) {
    if (!opened.image) return true;
    images_.insert(identity_of(*opened.image));
    page_files_.emplace(opened.image->stem().string(), file);
    image_folders_[file] = opened.image->parent_path();
    for (const LayoutPage& page : opened.document->pages) {
      for (const std::string& name : page.derived_images) {
        images_.insert(identity_of(file.parent_path() / name));
        images_.insert(identity_of(file.parent_path() / ".." / name));  // as OCR-D counts
      }
    }
    const PageFormat format = opened.document->format;
    return formats_.emplace(concat(identity_of(*opened.image), "/", file.stem()), format).first->second == format;
  }

  bool has_claimed(const Path& image) const { return images_.contains(identity_of(image)); }

  /// Where a file would stand if each page file lay beside its image.
  Path place_among_images(const Path& file) const {
    const auto folder = image_folders_.find(file);
    return folder == image_folders_.end() ? file : folder->second / file.filename();
  }

  /// Why an image that nothing has claimed is still not to be read. Empty if it is.
  std::string objection_to(const Path& image, Texts texts) const {
    if (const std::optional<Path> original = contents_.original_of(image))
      return concat("it is made of ", *original);
    const std::string extension = extension_of(image);
    if (text_file_of(image) || extension == ".inkml" || extension == ".xml") return "";
    const auto is_here = [&](const Path& folder) {
      return identity_of(folder) == identity_of(image.parent_path());
    };
    const auto [first, end] = page_files_.equal_range(original_stem(image).value_or(image.stem().string()));
    for (auto page = first; page != end; ++page) {
      if (std::ranges::any_of(ImageLocator::near(page->second.parent_path(), "pages"), is_here))
        return concat("it is taken for an image of ", page->second);
    }
    if (texts == Texts::ignored) return "";
    if (contents_.has_pages()) return "it stands among pages and has no text";
    return extension == ".pdf" ? "it is a PDF with no text beside it" : "";
  }

 private:
  struct Row {
    Path list;
    std::string text;
  };

  const FolderContents& contents_;
  std::set<std::string> images_;
  std::map<std::string, Row> rows_;              ///< the first that names each image
  std::map<std::string, PageFormat> formats_;    ///< by the image and the file's stem
  std::multimap<std::string, Path> page_files_;  ///< by their stems, and those of their images
  std::map<Path, Path> image_folders_;           ///< of each page file
};

}  // namespace ductus::detail
