// Prints what `read` and `decode` find, and writes its lattices.
#pragma once

#include <ductus/app/detail/command.hpp>
#include <ductus/recognize/line_table.hpp>

namespace ductus::detail {

inline constexpr const char* printed_formats = "text|tsv|json|csv|ctm";

inline constexpr std::array result_flags{
    Flag{"nbest", "N", "with --format json, also list the N best texts with their scores"},
    Flag{"lattices", "DIR", "with a graph, write each line's lattice into this new folder"},
    Flag{"lattice-format", "slf|fst", "HTK's (the default) or OpenFst's"}};

class ResultPrinter {
 public:
  /// It prints nothing in a `format` that is not one of `printed_formats`.
  ResultPrinter(const Arguments& arguments, const std::string& format) {
    const bool as_slf = arguments.choice("lattice-format", "slf|fst") == "slf";
    if (arguments.has("nbest") && format != "json") throw OptionError("--nbest needs --format json");
    if (arguments.has("lattice-format") && !arguments.has("lattices"))
      throw OptionError("--lattice-format needs --lattices");
    if (arguments.has("lattices"))
      lattices_.emplace(arguments.text("lattices"), as_slf ? LatticeFormat::slf : LatticeFormat::fst);
    if (format == "text") table_.emplace(TableFormat::text);
    if (format == "tsv") table_.emplace(TableFormat::tsv);
    if (format == "json") table_.emplace(arguments.has("nbest") ? TableFormat::nbest_json : TableFormat::json);
    if (format == "csv") table_.emplace(TableFormat::csv);
    if (format == "ctm") table_.emplace(TableFormat::ctm);
  }

  /// `line` is null for an input that failed.
  void add(const std::string& id, const Transcription* line, const Alphabet& alphabet,
           const SearchWeights& weights) {
    if (table_) print(table_->row(id, line));
    if (lattices_) lattices_->add(id, line, alphabet, weights);
  }

  void finish() const {
    if (table_) print(table_->end());
  }

 private:
  std::optional<LineTable> table_;
  std::optional<LatticeFolder> lattices_;
};

}  // namespace ductus::detail
