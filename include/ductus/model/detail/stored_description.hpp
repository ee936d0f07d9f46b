// A network's description as a model file holds it, and the description of an older file, which has only the name
// of its type.
//
// It is a tree in the shape of the type. Each node has a `kind`, and perhaps `sizes` and `parts`, which are a
// layer's options or a combinator's layers. One that is `own` has its whole name as its kind, and needs its type. A
// dropout policy has a `policy`: `sites`, `share`, `stand_in`, `rate` and `schedule`. The root and each head have a
// `loss`: `name`, `target` and `normalisation`.
#pragma once

#include <ductus/net/detail/type_text.hpp>
#include <ductus/sys/detail/json.hpp>

namespace ductus::detail {

inline constexpr std::array target_names{"text", "classes", "values"};
inline constexpr std::array normalisation_names{"softmax", "sigmoid", "none"};

inline Json::Value loss_json(const LossSpec& loss) {
  Json::Value json;
  json["name"] = loss.name;
  json["target"] = target_names[static_cast<std::size_t>(loss.target)];
  json["normalisation"] = normalisation_names[static_cast<std::size_t>(loss.normalisation)];
  return json;
}

inline LossSpec read_loss(const Json::Value& json) {
  return {text_field(json, "name"), static_cast<LossTarget>(choice_field(json, "target", target_names)),
          static_cast<Normalisation>(choice_field(json, "normalisation", normalisation_names))};
}

/// The `names` of the bits that are set.
template <DropoutFlags Flags>
Json::Value flags_json(Flags flags, std::span<const char* const> names) {
  Json::Value json(Json::arrayValue);
  for (unsigned bit = 0; bit < names.size(); ++bit) {
    if (overlap(flags, static_cast<Flags>(1U << bit))) json.append(names[bit]);
  }
  return json;
}

/// Empty if the field is absent.
inline const Json::Value& list_field(const Json::Value& object, const char* name) {
  if (!object.isObject() || !(object[name].isNull() || object[name].isArray())) bad_field(name);
  return object[name];
}

template <DropoutFlags Flags>
Flags flags_field(const Json::Value& object, const char* field, std::span<const char* const> names) {
  Flags flags{};
  for (const Json::Value& given : list_field(object, field)) {
    const auto found = std::ranges::find_if(names, [&](const char* name) { return given == name; });
    if (found == names.end()) bad_field(field);
    flags = flags | static_cast<Flags>(1U << static_cast<unsigned>(found - names.begin()));
  }
  return flags;
}

inline Json::Value policy_json(const DropoutRule& policy, const char* stand_in) {
  Json::Value json;
  json["sites"] = flags_json(policy.sites, site_names);
  json["share"] = flags_json(policy.share, share_names);
  json["stand_in"] = stand_in;
  json["rate"] = policy.rate;
  for (const RatePoint point : policy.schedule) {
    Json::Value& fields = json["schedule"].append({});
    fields["progress"] = point.progress;
    fields["factor"] = point.factor;
  }
  return json;
}

inline DropoutRule read_policy(const std::string& name, const Json::Value& json) {
  const auto real = [](const Json::Value& object, const char* field) {
    return static_cast<float>(number_field(object, field));
  };
  const std::string stand_in_name = text_field(json, "stand_in");
  const auto* stand_in = std::find_if(stock_stand_ins.begin(), stock_stand_ins.end(),
                                      [&](const NamedStandIn& known) { return stand_in_name == known.name; });
  if (stand_in == stock_stand_ins.end()) bad_field("stand_in");
  DropoutRule policy{name, flags_field<Site>(json, "sites", site_names),
                     flags_field<Share>(json, "share", share_names), stand_in->function, real(json, "rate")};
  for (const Json::Value& point : list_field(json, "schedule"))
    policy.schedule.push_back({real(point, "progress"), real(point, "factor")});
  if (policy.rate < 0 || policy.rate >= 1) bad_field("rate");
  if (!is_sound_schedule(policy.schedule)) bad_field("schedule");
  return policy;
}

inline Json::Value spec_json(const LayerSpec& spec) {
  Json::Value json;
  json["kind"] = spec.kind;
  for (const Index size : spec.sizes) json["sizes"].append(Json::Int64{size});
  for (const LayerSpec& part : spec.parts) json["parts"].append(spec_json(part));
  if (spec.own) json["own"] = true;
  if (spec.policy && !spec.own) json["policy"] = policy_json(*spec.policy, stock_stand_in(*spec.policy)->name);
  if (spec.loss) json["loss"] = loss_json(*spec.loss);
  return json;
}

inline LayerSpec read_spec(const Json::Value& json) {
  LayerSpec spec{.kind = text_field(json, "kind"), .own = json["own"] == true};
  for (const Json::Value& size : list_field(json, "sizes")) {
    if (!size.isInt64()) bad_field("sizes");
    spec.sizes.push_back(size.asInt64());
  }
  for (const Json::Value& part : list_field(json, "parts")) spec.parts.push_back(read_spec(part));
  if (json.isMember("policy")) spec.policy = read_policy(spec.kind, json["policy"]);
  if (json.isMember("loss")) spec.loss = read_loss(json["loss"]);
  return spec;
}

inline Json::Value description_json(const Description& network) {
  Json::Value json = spec_json(network.chain());
  json["loss"] = loss_json(network.loss());
  return json;
}

inline Description read_description(const Json::Value& json) {
  const LayerSpec chain = read_spec(json);
  if (chain.own) return Description({.kind = chain.kind, .own = true});
  if (!chain.is("Chain") || !chain.loss) bad_field("description");
  try {
    return Description(canonical_chain(chain.parts), *chain.loss);
  } catch (const SpecError& error) {
    fail("its description is damaged: ", error.what());
  }
}

/// A name from a release before descriptions. Only what those releases had counts as stock, since a user's own
/// layer or policy may bear a name that the library has taken since.
inline LayerSpec migrated_layer(const std::string& name) {
  constexpr std::string_view released_kinds =
      " BatchNorm Blstm Classes CollapseHeight Conv Dense DropoutWith LeakyRelu Lstm MaxPool Mdlstm Mixtures Relu "
      "Sigmoid Splice StackHeight Subsample Tanh Tile ";
  constexpr std::string_view released_options = " Bounded NoBias Peepholes Stride Window ";
  const auto among = [](std::string_view all, const std::string& kind) {
    return all.find(" " + kind + " ") != std::string_view::npos;
  };
  try {
    LayerSpec spec = TypeParser(name).parse();
    for (LayerSpec& option : spec.parts) {
      const bool released =
          option.policy ? option.policy->sites != Site::recurrent_weights : among(released_options, option.kind);
      if (!released) option = {.kind = option.text(), .own = true};
    }
    if (among(released_kinds, spec.kind) && canonical(spec).text() == name) return canonical(spec);
  } catch (const SpecError&) {  // NOLINT(*-empty-catch): it is then a user's own
  }
  return {.kind = name, .own = true};
}

/// Those releases knew only flat chains, and put a space after no other comma.
inline Description migrated_description(const std::string& type) {
  constexpr std::string_view start = "Chain<";
  if (!type.starts_with(start) || !type.ends_with('>')) return Description({.kind = type, .own = true});
  LayerSpec chain{"Chain"};
  for (std::size_t first = start.size(); first + 1 < type.size();) {
    const std::size_t end = std::min(type.find(", ", first), type.size() - 1);
    chain.parts.push_back(migrated_layer(type.substr(first, end - first)));
    first = end + 2;
  }
  return Description(std::move(chain));
}

}  // namespace ductus::detail
