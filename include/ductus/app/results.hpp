// Prints what `read` and `decode` find, and writes its lattices.
#pragma once

#include <ductus/app/command.hpp>
#include <ductus/decode/transcription.hpp>
#include <ductus/io/ctm.hpp>
#include <ductus/io/json.hpp>
#include <ductus/io/lattice_file.hpp>
#include <ductus/io/lists/table.hpp>

namespace ductus::detail {

inline constexpr const char* printed_formats = "text|tsv|json|csv|ctm";

inline constexpr std::array result_flags{
    Flag{"nbest", "N", "with --format json, also list the N best texts with their scores"},
    Flag{"lattices", "DIR", "with a graph, write each line's lattice into this new folder"},
    Flag{"lattice-format", "slf|fst", "HTK's (the default) or OpenFst's"}};

/// For a word or a character.
template <class Part>
Json::Value part_json(const Part& part) {
  Json::Value json;
  json["text"] = part.text;
  json["confidence"] = part.confidence;
  json["box"]["x"] = Json::Int64{part.box.x};
  json["box"]["y"] = Json::Int64{part.box.y};
  json["box"]["width"] = Json::Int64{part.box.width};
  json["box"]["height"] = Json::Int64{part.box.height};
  return json;
}

inline std::string line_json(const std::string& id, const Transcription& line, bool with_alternatives) {
  Json::Value json;
  json["id"] = valid_utf8(id);
  json["text"] = line.text;
  json["confidence"] = line.confidence;
  json["words"] = Json::arrayValue;
  for (const Word& word : line.words) {
    Json::Value& entry = json["words"].append(part_json(word));
    for (const Character& character : word.characters) entry["characters"].append(part_json(character));
  }
  if (!with_alternatives) return to_json(json, 4);
  json["nbest"] = Json::arrayValue;
  for (const Alternative& alternative : line.alternatives) {
    Json::Value& entry = json["nbest"].append({});
    entry["text"] = alternative.text;
    entry["total"] = alternative.total;
    entry["optical"] = alternative.optical;
    entry["language"] = alternative.language;
    entry["tokens"] = Json::Int64{alternative.tokens};
  }
  return to_json(json, 6);
}

class ResultPrinter {
 public:
  /// It prints nothing in a `format` that is not one of `printed_formats`.
  ResultPrinter(const Arguments& arguments, std::string format)
      : format_(std::move(format)),
        lattice_format_(arguments.choice("lattice-format", "slf|fst")),
        folder_(arguments.text("lattices", "")),
        with_alternatives_(arguments.has("nbest")) {
    if (with_alternatives_ && format_ != "json") throw Misuse("--nbest needs --format json");
    if (arguments.has("lattice-format") && folder_.empty()) throw Misuse("--lattice-format needs --lattices");
    if (!folder_.empty()) check_new_folder(folder_);
  }

  /// `line` is null for an input that failed.
  void add(const std::string& id, const Transcription* line, const Alphabet& alphabet,
           const SearchWeights& weights) {
    ++inputs_;
    // Plain text has no ids, so a failed line keeps its row to leave the later ones in place.
    if (format_ == "text") print(line != nullptr ? line->text + "\n" : "\n");
    if (line == nullptr) return;
    const auto breaks_row = [](unsigned char c) { return c == '\t' || c == '\n' || c == '\r'; };
    if (format_ == "tsv") print(concat(percent_escaped(id, breaks_row), "\t", line->text, "\n"));
    if (format_ == "ctm") print(encode_ctm(ctm_key(id), *line));
    if (format_ == "csv") {
      print(concat(std::exchange(first_, false) ? csv_header : "", csv_cell(valid_utf8(id)), ",",
                   csv_cell(line->text), ",", fixed(line->confidence, 4), "\n"));
    }
    if (format_ == "json")
      print((std::exchange(first_, false) ? "[\n" : ",\n") + line_json(id, *line, with_alternatives_));
    if (folder_.empty()) return;
    std::filesystem::create_directories(folder_);
    const std::string number = concat(inputs_);  // inputs may share a stem
    write_file(folder_ / concat(std::string(6 - std::min<std::size_t>(6, number.size()), '0'), number, "-",
                                Path(id).stem(), ".", lattice_format_),
               lattice_format_ == "slf" ? encode_slf(line->lattice, alphabet, weights, id)
                                        : encode_fst(line->lattice, alphabet, weights),
               Durability::process_crash);
  }

  void finish() const {
    if (format_ == "json") print(first_ ? "[]\n" : "\n]\n");
    if (format_ == "csv" && first_) print(csv_header);
  }

 private:
  /// Without the byte-order mark, Excel takes UTF-8 for its own code page.
  static constexpr const char* csv_header = "\uFEFFid,text,confidence\n";

  std::string format_, lattice_format_;
  Path folder_;
  bool with_alternatives_;
  bool first_ = true;
  Index inputs_ = 0;
};

}  // namespace ductus::detail
