// Records in a PAGE or ALTO file which program and model made its text.
#pragma once

#include <ctime>
#include <ductus/core/version.hpp>
#include <ductus/page/formats/document.hpp>
#include <ductus/page/formats/edit_xml.hpp>

namespace ductus::detail {

inline std::string time_now() {
  const std::time_t seconds = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> now{};
  std::strftime(now.data(), now.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&seconds, &parts));
  return now.data();
}

inline std::string_view namespace_of(pugi::xml_node root) {
  const std::string_view name = root.name();
  const std::size_t colon = name.find(':');
  return root.attribute(colon == std::string_view::npos ? "xmlns" : concat("xmlns:", name.substr(0, colon)).c_str())
      .value();
}

/// The year of a PAGE file's schema, or 0.
inline int page_version_of(pugi::xml_node root) {
  const std::string_view space = namespace_of(root);
  return static_cast<int>(number_in(space.substr(space.rfind('/') + 1, 4)).value_or(0));
}

inline void add_page_provenance(pugi::xml_node root, const std::string& model) {
  const pugi::xml_node metadata = child_named(root, "Metadata");
  const pugi::xml_node changed = child_named(metadata, "LastChange");
  if (changed) set_text(changed, time_now());
  if (page_version_of(root) >= 2018) {
    const pugi::xml_node step = add_element(metadata, "MetadataItem",
                                            {{"type", "processingStep"},
                                             {"name", "recognition/text-recognition"},
                                             {"value", concat("Ductus ", version)}});
    add_element(add_element(step, "Labels"), "Label", {{"type", "model"}, {"value", model}});
    return;
  }
  pugi::xml_node comments = child_named(metadata, "Comments");
  if (!comments) comments = add_element(metadata, "Comments", {}, changed);
  const std::string earlier = text_in(comments);
  set_text(comments, concat(earlier, trimmed(earlier).empty() ? "" : "\n", "Read by Ductus ", version,
                            " with the model ", model, "."));
}

/// It is made if there is none.
inline pugi::xml_node alto_description(pugi::xml_node root) {
  if (const pugi::xml_node own = child_named(root, "Description")) return own;
  const pugi::xml_node description = root.prepend_move(add_element(root, "Description"));
  set_text(add_element(description, "MeasurementUnit"), "pixel");
  return description;
}

inline void add_alto_provenance(pugi::xml_node root, const std::string& model) {
  const pugi::xml_node description = alto_description(root);
  const bool is_recent = namespace_of(root).find("ns-v4") != std::string_view::npos;
  pugi::xml_node step =
      add_element(description, is_recent ? "Processing" : "OCRProcessing", {{"ID", IdMaker(root).like("ductus")}});
  if (!is_recent) step = add_element(step, "ocrProcessingStep");
  set_text(add_element(step, "processingDateTime"), time_now());
  set_text(add_element(step, "processingStepSettings"), "model: " + model);
  const pugi::xml_node software = add_element(step, "processingSoftware");
  set_text(add_element(software, "softwareName"), "Ductus");
  set_text(add_element(software, "softwareVersion"), version);
}

inline void add_provenance(Document& document, const std::string& model) {
  (document.format == PageFormat::page ? add_page_provenance : add_alto_provenance)(document.xml.document_element(),
                                                                                    model);
}

}  // namespace ductus::detail
