// The model file: safetensors, with all that reading needs in its metadata.
//
//   format, version  as in `FileFormat`
//   checksum         a CRC-32 in eight hexadecimal digits, of the other metadata and then the tensors, each in the
//                    order of the names and as its name, its size in bytes and those bytes, with a line end after
//                    the first two
//   description      JSON, as stored_description.hpp has it; `network` is the same as the text of a type
//   sizes            JSON, only for a model that reads no text: its input's `height` and `channels`, and `classes`
//   compact          `bf16`, if each tensor of more than one row is stored as BF16
//   alphabet         the characters in UTF-8. Without `hmms`, class 0 is the blank, and class n the nth character
//   hmms             JSON: a character's `states`, and `generative` for a GMM. hmm/hmms.hpp has the classes' order.
//                    The tensors `hmms.loops` and `hmms.priors` hold each one's chance of staying, and its prior
//   direction        `ltr` or `rtl`; `normal_form` is `NFC`
//   front_end        JSON, as front_end/detail/fields.hpp has it
//   dropout          JSON: each rule's rate
//   training         JSON: `net`, `lines`, `epochs`, `valid_cer`, `optimizer`, `seed`; `data`, a hash of the texts;
//                    `learned`, the 4,096 smallest CRC-32s of the texts; once a CTC run has ended, `priors`. A
//                    layout model has `pages` for `lines`, and its line error as `valid_cer`
//   search           JSON, and so is `confidence`; model/language_setup.hpp has both
//
// A tensor of weights is named LAYER.NAME, by the layer's number, and a layer's second of one name LAYER.NAME.2.
//
//   Dense, Classes   W [inputs, outputs], b [1, outputs]
//   Conv, Subsample  W [(x, y, channel) in the window, features], and for Conv b [1, features]
//   DepthwiseConv    W [(x, y) in the window, channels], b [1, channels]
//   LayerNorm        gamma, beta [1, channels]; BatchNorm also has mean and variance
//   Attention        W [channels, (Q K V, head, d)], b, W_out [(head, d), channels], b_out
//   Lstm, Blstm      W0 [inputs, 4 cells], R0 [cells, 4 cells], and W1, R1 for right to left; b [directions,
//                    4 cells], in the order i, f, g, o; with peepholes p [directions, 3 cells], for i, f, o
//   Gru, Bgru        the same in the order r, z, n; q [directions, cells] is the bias within r's product
//   Mdlstm           W0 to W3 [2 cells + inputs, 5 cells], with rows for the pixel before along y, that along x,
//                    and the input; b [4, 5 cells], in the order i, f along x, f along y, g, o
//   Mixtures         W [(x, x²), (Gaussian, class)], b [1, (Gaussian, class)], which is -10³⁰ for an unused one
//
// Version 1 lacks `steps`, `window`, `net` and `curves`. Version 3 brought language models, 4 their gzipped form,
// and 5 the description, the checksum and their packed form.
#pragma once

#include <charconv>
#include <ductus/core/parameters.hpp>
#include <ductus/front_end/detail/fields.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/model/bundled.hpp>
#include <ductus/model/detail/stored_description.hpp>
#include <ductus/model/language_setup.hpp>
#include <ductus/net/network.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/unicode.hpp>

namespace ductus::detail {

/// A kind of file, and the newest version of it that this release reads and writes.
struct FileFormat {
  const char* name;
  int version;
  int first_described;  ///< the first version that holds a description
};
inline constexpr FileFormat model_format{"ductus-model", 5, 5};
inline constexpr FileFormat checkpoint_format{"ductus-checkpoint", 3, 3};

/// Returns the file's version.
inline int check_format(const Json::Value& metadata, FileFormat format) {
  const std::string name =
      metadata.isObject() && metadata["format"].isString() ? metadata["format"].asString() : "";
  if (!name.starts_with("ductus-")) fail("a safetensors file, but not one that Ductus wrote");
  if (name != format.name) fail("a ", name, " file, where a ", format.name, " file is needed");
  const std::string text = text_field(metadata, "version");
  int version = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), version).ptr != text.data() + text.size() ||
      version < 1)
    bad_field("version");
  if (version > format.version) {
    fail("its format version is ", version, ", and this Ductus reads up to ", format.version, "; upgrade Ductus");
  }
  return version;
}

/// Cuts a flat vector of parameters into tensors, and puts `prefix` before their names.
inline void add_tensors(std::vector<NamedTensor>& tensors, const ParameterTable& table, std::span<const float> flat,
                        std::string_view prefix) {
  for (const ParameterInfo& info : table.entries()) {
    const std::span<const float> values = flat.subspan(info.offset, info.size());
    tensors.push_back({concat(prefix, info.name), info.rows, info.columns, {values.begin(), values.end()}});
  }
}

/// The inverse of `add_tensors`.
inline std::vector<float> gather_tensors(const std::vector<NamedTensor>& tensors, const ParameterTable& table,
                                         std::string_view prefix) {
  // All are checked first, since a damaged description may ask for any amount of memory.
  std::vector<const NamedTensor*> found;
  for (const ParameterInfo& info : table.entries()) {
    const NamedTensor& tensor = find_tensor(tensors, concat(prefix, info.name));
    if (tensor.rows != info.rows || tensor.columns != info.columns) {
      fail("its tensor '", tensor.name, "' is ", tensor.rows, " by ", tensor.columns, ", but the network needs ",
           info.rows, " by ", info.columns);
    }
    found.push_back(&tensor);
  }
  std::vector<float> flat(table.size());
  for (std::size_t i = 0; i < found.size(); ++i)
    std::ranges::copy(found[i]->values, flat.begin() + table.entries()[i].offset);
  return flat;
}

inline bool all_finite(std::span<const float> values) {
  return std::all_of(values.begin(), values.end(), [](float value) { return std::isfinite(value); });
}

inline void store_hmms(const Hmms& hmms, TensorFile& file) {
  Json::Value json;
  json["states"] = hmms.states;
  json["generative"] = hmms.generative;
  file.metadata["hmms"] = to_json(json);
  file.tensors.push_back({"hmms.loops", 1, hmms.classes(), hmms.loops});
  file.tensors.push_back({"hmms.priors", 1, hmms.classes(), hmms.priors});
}

/// Takes their tensors out of `tensors`.
inline Hmms read_hmms(const Json::Value& json, const Alphabet& alphabet, std::vector<NamedTensor>& tensors) {
  Hmms hmms(alphabet, count_field(json, "states"));
  if (!json["generative"].isBool()) bad_field("generative");
  hmms.generative = json["generative"].asBool();
  for (const auto& [name, values] :
       {std::pair("hmms.loops", &hmms.loops), std::pair("hmms.priors", &hmms.priors)}) {
    const std::vector<float>& stored = find_tensor(tensors, name).values;
    if (stored.size() != values->size() || std::ranges::min(stored) <= 0 || std::ranges::max(stored) >= 1)
      fail("its tensor '", name, "' is damaged");
    *values = stored;
  }
  std::erase_if(tensors, [](const NamedTensor& tensor) { return tensor.name.starts_with("hmms."); });
  return hmms;
}

/// What a model or a checkpoint holds.
struct ModelFile {
  int version = 0;  ///< of the file that this was read from
  Description network;
  Alphabet alphabet;
  FrontEnd front_end;
  Json::Value dropout{Json::objectValue};   ///< each rule's rate, which some policies need in reading
  Json::Value training{Json::objectValue};  ///< how the weights came about
  std::vector<NamedTensor> tensors;
  LanguageSetup language;
  std::optional<Hmms> hmms;  ///< if the network's classes are their states
  bool compact = false;      ///< as in `TensorFile`

  /// For a model that reads no text, these take the place of the front end's and the alphabet's.
  struct Sizes {
    Shape input;
    Index classes = 0;
  };
  std::optional<Sizes> sizes;

  Shape input() const { return sizes ? sizes->input : front_end.input(); }
  Index classes() const {
    if (sizes) return sizes->classes;
    return hmms ? hmms->classes() : alphabet.classes();
  }

  void check_reads_text() const {
    if (sizes || network.loss().normalisation != Normalisation::softmax)
      fail("it is no model for reading text: it was trained by ", network.loss().name, "; load_network opens it");
  }

  std::vector<float> weights(const ParameterTable& table) const { return gather_tensors(tensors, table, ""); }

  /// The `--net` that it was trained as; files of version 1 do not say.
  std::string net() const { return training["net"].isString() ? training["net"].asString() : ""; }

  void take_dropout(const Network& from) {
    for (const DropoutRule& rule : from.dropout()) dropout[rule.name] = rule.rate;
  }
  void give_dropout(Network& to) const {
    for (const std::string& name : dropout.getMemberNames()) {
      to.set_dropout(name, static_cast<float>(number_field(dropout, name.c_str())));
    }
  }

  void save(const Path& path, FileFormat format = model_format) const {
    write_file(path, naming(path.string(), [&] { return encode(format); }));
  }

  std::string encode(FileFormat format = model_format) const {
    TensorFile file{.tensors = tensors, .compact = compact};
    add_front_end_tensors(front_end, file.tensors);
    file.metadata["format"] = format.name;
    file.metadata["version"] = concat(format.version);
    file.metadata["network"] = network.type();
    file.metadata["description"] = to_json(description_json(network), 9);
    if (sizes) file.metadata["sizes"] = to_json(sizes_json(*sizes));
    file.metadata["alphabet"] = encode_utf8(alphabet.characters());
    file.metadata["direction"] = name_of(front_end.direction);
    file.metadata["normal_form"] = "NFC";
    file.metadata["front_end"] = to_json(front_end_json(front_end), 9);
    file.metadata["dropout"] = to_json(dropout, 9);
    file.metadata["training"] = to_json(training);
    if (compact) file.metadata["compact"] = "bf16";
    store_language(language, file);
    if (hmms) store_hmms(*hmms, file);
    return encode_safetensors(file);
  }

  static ModelFile load(const Path& name, FileFormat format = model_format) {
    const Path path = means_bundled(name) ? bundled_model() : name;
    const MappedFile file(path, model_limit);
    return naming(path.string(), [&] { return decode(file.bytes, format); });
  }

  /// The name of its type. Reads only the file's header.
  static std::string network_of(const Path& path) {
    const MappedFile file(path, model_limit);
    return naming(path.string(), [&] { return text_field(SafetensorsReader(file.bytes).metadata(), "network"); });
  }

  static ModelFile decode(std::string_view bytes, FileFormat format) {
    const SafetensorsReader reader(bytes);
    const Json::Value& metadata = reader.metadata();
    ModelFile model;
    model.version = check_format(metadata, format);
    OpeningModels opening = open_language_models(reader);
    model.network = model.version < format.first_described
                        ? migrated_description(text_field(metadata, "network"))
                        : read_description(parse_json(text_field(metadata, "description")));
    if (metadata.isMember("sizes")) model.sizes = read_sizes(parse_json(text_field(metadata, "sizes")));
    model.alphabet.add(decode_utf8(text_field(metadata, "alphabet")));
    choice_field(metadata, "normal_form", std::array{"NFC"});
    model.dropout = parse_json(text_field(metadata, "dropout"));
    model.training = parse_json(text_field(metadata, "training"));
    model.tensors = reader.tensors();
    model.compact = metadata.isMember("compact");
    reader.verify_checksum();
    for (const NamedTensor& tensor : model.tensors) {
      if (!all_finite(tensor.values))
        fail("its tensor '", tensor.name, "' is damaged: it holds values that are not finite");
    }
    model.front_end = read_front_end(parse_json(text_field(metadata, "front_end")), model.tensors);
    model.front_end.direction = static_cast<TextDirection>(choice_field(metadata, "direction", direction_names));
    if (metadata.isMember("hmms"))
      model.hmms = read_hmms(parse_json(text_field(metadata, "hmms")), model.alphabet, model.tensors);
    model.language = read_language(reader, model.classes(), std::move(opening));
    return model;
  }

 private:
  static Json::Value sizes_json(const Sizes& of) {
    Json::Value json;
    json["height"] = Json::Int64{of.input.height};
    json["channels"] = Json::Int64{of.input.channels};
    json["classes"] = Json::Int64{of.classes};
    return json;
  }

  static Sizes read_sizes(const Json::Value& json) {
    const Sizes read{{count_field(json, "height"), count_field(json, "channels")}, count_field(json, "classes")};
    if (std::max({read.input.height, read.input.channels, read.classes}) > 1'000'000) bad_field("sizes");
    return read;
  }
};

}  // namespace ductus::detail
