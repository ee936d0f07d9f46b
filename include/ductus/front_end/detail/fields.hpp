// A `FrontEnd` as a model file stores it: its settings as JSON, and its statistics as tensors.
//
// The JSON has `kind` (`centre-line` or `steps`), and the settings by their names in `FrontEnd` and `Steps`. A
// sliding window is the object `window`, whose statistics are the tensors `front_end.mean`, `front_end.basis` and
// `front_end.scale`. Each front end's arithmetic is part of the format, so a new one gets a new `kind`.
#pragma once

#include <ductus/net/front_end_settings.hpp>
#include <ductus/sys/detail/safetensors.hpp>

namespace ductus::detail {

inline constexpr std::array scaling_names{"none", "resolution", "height", "zones"};
inline constexpr std::array features_names{"handcrafted", "pixels", "cosine"};

inline Json::Value front_end_json(const FrontEnd& front_end) {
  Json::Value json;
  json["kind"] = front_end.steps ? "steps" : "centre-line";
  json["height"] = Json::Int64{front_end.height};
  json["reach"] = front_end.reach;
  json["squeeze"] = front_end.squeeze;
  json["stack"] = Json::Int64{front_end.stack};
  json["deslant"] = front_end.deslant;
  if (const auto& steps = front_end.steps) {
    json["stretch"] = steps->stretch;
    json["level"] = steps->level;
    json["scaling"] = scaling_names[static_cast<std::size_t>(steps->scaling)];
    json["padding"] = Json::Int64{steps->padding};
    json["dpi"] = steps->dpi;
    json["scan_dpi"] = steps->scan_dpi;
  }
  if (const auto& window = front_end.window) {
    Json::Value& fields = json["window"];
    fields["features"] = features_names[static_cast<std::size_t>(window->features)];
    fields["width"] = Json::Int64{window->width};
    fields["shift"] = Json::Int64{window->shift};
    fields["rescaled_width"] = Json::Int64{window->rescaled.width};
    fields["rescaled_height"] = Json::Int64{window->rescaled.height};
    fields["components"] = Json::Int64{window->components};
  }
  return json;
}

inline void add_front_end_tensors(const FrontEnd& front_end, std::vector<NamedTensor>& tensors) {
  if (!front_end.window) return;
  const SlidingWindow& window = *front_end.window;
  tensors.push_back({"front_end.mean", 1, std::ssize(window.mean), window.mean});
  tensors.push_back({"front_end.scale", 1, std::ssize(window.scale), window.scale});
  if (window.components > 0)
    tensors.push_back({"front_end.basis", std::ssize(window.mean), window.components, window.basis});
}

/// The window's tensors are taken out of `tensors`.
inline FrontEnd read_front_end(const Json::Value& json, std::vector<NamedTensor>& tensors) {
  const auto real = [&](const char* name) { return static_cast<float>(number_field(json, name)); };
  FrontEnd front_end{count_field(json, "height"), real("reach"), real("squeeze"), count_field(json, "stack"),
                     json["deslant"] == true};
  if (choice_field(json, "kind", std::array{"centre-line", "steps"}) == 1) {
    front_end.steps = Steps{json["stretch"] == true,
                            json["level"] == true,
                            static_cast<Scaling>(choice_field(json, "scaling", scaling_names)),
                            count_field(json, "padding"),
                            real("dpi"),
                            real("scan_dpi")};
  }
  if (json.isMember("window")) {
    const Json::Value& fields = json["window"];
    const Index components = count_field(fields, "components");
    front_end.window =
        SlidingWindow{static_cast<Features>(choice_field(fields, "features", features_names)),
                      count_field(fields, "width"),
                      count_field(fields, "shift"),
                      {count_field(fields, "rescaled_width"), count_field(fields, "rescaled_height")},
                      components,
                      find_tensor(tensors, "front_end.mean").values,
                      components > 0 ? find_tensor(tensors, "front_end.basis").values : std::vector<float>(),
                      find_tensor(tensors, "front_end.scale").values};
    if (!front_end.window->fitted()) fail("its tensor 'front_end.mean' is empty");
    std::erase_if(tensors, [](const NamedTensor& tensor) { return tensor.name.starts_with("front_end."); });
  }
  front_end.check();
  return front_end;
}

}  // namespace ductus::detail
