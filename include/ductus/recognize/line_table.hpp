// `LineTable` and `LatticeFolder`: the readings of many lines as one text, and as a lattice for each.
#pragma once

#include <ductus/data/lists/table.hpp>
#include <ductus/decode/combine/ctm.hpp>
#include <ductus/decode/wfst/lattice_file.hpp>
#include <ductus/sys/detail/json.hpp>

namespace ductus {

namespace detail {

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

}  // namespace detail

/// The forms of a `LineTable`; docs/output.md has their fields. `nbest_json` is JSON with each line's
/// alternatives.
enum class TableFormat : std::uint8_t { text, tsv, json, nbest_json, csv, ctm };

/// Gives the text piece by piece, so that it can be printed as the lines are read.
class LineTable {
 public:
  /// An empty table.
  explicit LineTable(TableFormat format) : format_(format) {}

  /// The piece for the next line, which is null if it could not be read.
  std::string row(const std::string& id, const Transcription* line) {
    using namespace detail;
    // Plain text has no ids, so a failed line keeps its row to leave the later ones in place.
    if (format_ == TableFormat::text) return line != nullptr ? line->text + "\n" : "\n";
    if (line == nullptr) return "";
    const bool first = std::exchange(empty_, false);
    if (is_json()) return concat(first ? "[\n" : ",\n", line_json(id, *line, format_ == TableFormat::nbest_json));
    if (format_ == TableFormat::ctm) return encode_ctm(ctm_key(id), *line);
    if (format_ == TableFormat::csv) {
      return concat(first ? csv_header : "", csv_cell(valid_utf8(id)), ",", csv_cell(line->text), ",",
                    fixed(line->confidence, 4), "\n");
    }
    const auto breaks_row = [](unsigned char c) { return c == '\t' || c == '\n' || c == '\r'; };
    return concat(percent_escaped(id, breaks_row), "\t", line->text, "\n");
  }

  /// The piece after the last line.
  std::string end() const {
    if (is_json()) return empty_ ? "[]\n" : "\n]\n";
    return format_ == TableFormat::csv && empty_ ? csv_header : "";
  }

 private:
  /// Without the byte-order mark, Excel takes UTF-8 for its own code page.
  static constexpr const char* csv_header = "\uFEFFid,text,confidence\n";

  bool is_json() const { return format_ == TableFormat::json || format_ == TableFormat::nbest_json; }

  TableFormat format_;
  bool empty_ = true;
};

/// HTK's standard lattice format, or an OpenFst acceptor.
enum class LatticeFormat : std::uint8_t { slf, fst };

/// Writes each line's lattice as NUMBER-STEM.slf or .fst. The number keeps inputs of one stem apart.
class LatticeFolder {
 public:
  /// The folder must be new or empty.
  LatticeFolder(Path folder, LatticeFormat format) : folder_(std::move(folder)), format_(format) {
    detail::check_new_folder(folder_);
  }

  /// A line that could not be read is null, and only takes a number.
  void add(const std::string& id, const Transcription* line, const Alphabet& alphabet,
           const SearchWeights& weights) {
    std::string number = detail::concat(++lines_);
    if (line == nullptr) return;
    number.insert(0, digits - std::min(digits, number.size()), '0');
    const bool slf = format_ == LatticeFormat::slf;
    std::filesystem::create_directories(folder_);
    detail::write_file(
        folder_ / detail::concat(number, "-", Path(id).stem(), slf ? ".slf" : ".fst"),
        slf ? encode_slf(line->lattice, alphabet, weights, id) : encode_fst(line->lattice, alphabet, weights),
        detail::Durability::process_crash);
  }

 private:
  static constexpr std::size_t digits = 6;

  Path folder_;
  LatticeFormat format_;
  Index lines_ = 0;
};

}  // namespace ductus
