// OpenFst's binary files, of the types `vector` and `const` with standard arcs. Reading them needs no OpenFst.
//
// Our graphs are of the type `vector`, with both symbol tables. That of the inputs is named `ductus-graph-1`, and
// holds `<eps>`, `<blank>` and the characters, with `<space>` for the space. The outputs are the language model's
// tokens.
//
// The header's count of arcs holds 0x44435243 in its upper half, and the CRC-32 of all after the header in its
// lower.
#pragma once

#include <ductus/decode/wfst/graph.hpp>
#include <ductus/sys/detail/checksum.hpp>
#include <ductus/sys/detail/gzip.hpp>
#include <ductus/sys/detail/mapped_file.hpp>
#include <ductus/text/unicode.hpp>
#include <utility>

namespace ductus {
namespace detail {

inline constexpr std::int32_t fst_magic = 2125659606;
inline constexpr std::int32_t symbols_magic = 2125658996;
inline constexpr std::int32_t fst_has_inputs = 1;
inline constexpr std::int32_t fst_has_outputs = 2;
inline constexpr std::int32_t fst_is_aligned = 4;

// A `vector` file has no use for its header's count of arcs, so ours hold a mark and the checksum of the rest
// there. OpenFst's tools write that field anew, and so a graph that they change does not count as damaged.
inline constexpr std::size_t fst_header_size = 66;  ///< with the types `vector` and `standard`
inline constexpr std::uint64_t fst_checksum_mark = 0x44435243;

inline std::uint64_t fst_checksum_field(std::string_view bytes) {
  return fst_checksum_mark << 32U | checksum_of(bytes.substr(fst_header_size));
}

inline std::string with_fst_checksum(std::string bytes) {
  const std::uint64_t field = fst_checksum_field(bytes);
  std::memcpy(&bytes[fst_header_size - sizeof field], &field, sizeof field);
  return bytes;
}

class FstReader {
 public:
  explicit FstReader(std::string_view bytes) : size_(bytes.size()), rest_(bytes) {}

  Graph read() {
    const std::string_view whole = rest_;
    if (rest_.size() < 4 || take<std::int32_t>() != fst_magic)
      fail("not a graph in OpenFst's binary form, which 'ductus graph' and fstcompile write");
    const std::string type = take_text();
    const std::string arc_type = take_text();
    if (type != "vector" && type != "const")
      fail("the graph's type is '", type, "'; fstconvert makes a 'vector' of it");
    if (arc_type != "standard") fail("the graph's arcs are '", arc_type, "', not 'standard'");
    const auto version = take<std::int32_t>();
    const auto flags = take<std::int32_t>();
    take<std::uint64_t>();  // its properties
    const auto start = take<std::int64_t>();
    const auto states = take<std::int64_t>();
    const auto arcs = take<std::int64_t>();
    const auto field = static_cast<std::uint64_t>(arcs);
    if (type == "vector" && field >> 32U == fst_checksum_mark && field != fst_checksum_field(whole))
      fail(checksum_differs);
    graph_.start = static_cast<std::int32_t>(start);
    if ((flags & fst_has_inputs) != 0) graph_.inputs = take_symbols();
    if ((flags & fst_has_outputs) != 0) graph_.outputs = take_symbols();
    if (type == "vector") {
      read_vector(states);
    } else {
      read_const(states, arcs, version == 1 || (flags & fst_is_aligned) != 0);
    }
    if (graph_.arcs.size() >> 32U != 0) fail("the graph has more than four billion arcs");
    graph_.states.push_back({static_cast<std::uint32_t>(graph_.arcs.size())});
    graph_.prepare();
    return std::move(graph_);
  }

 private:
  const char* take_bytes(std::int64_t count, std::size_t size) {
    if (count < 0 || static_cast<std::size_t>(count) > rest_.size() / size)
      fail("the graph is truncated or damaged");
    return std::exchange(rest_, rest_.substr(count * size)).data();
  }

  template <class T>
  T take() {
    T value{};
    std::memcpy(&value, take_bytes(1, sizeof value), sizeof value);
    return value;
  }

  std::string take_text() {
    const auto size = take<std::int32_t>();
    return {take_bytes(size, 1), static_cast<std::size_t>(size)};
  }

  void take_arcs(std::int64_t count) {
    const char* bytes = take_bytes(count, sizeof(Graph::Arc));
    graph_.arcs.resize(graph_.arcs.size() + count);
    if (count > 0) std::memcpy(&*(graph_.arcs.end() - count), bytes, count * sizeof(Graph::Arc));
  }

  std::vector<std::string> take_symbols() {
    if (take<std::int32_t>() != symbols_magic) fail("the graph's symbols are damaged");
    if (const std::string name = take_text(); name.starts_with("ductus-graph-") && name != "ductus-graph-1")
      fail("its format is ", name, ", and this Ductus reads ductus-graph-1; upgrade Ductus");
    take<std::int64_t>();  // the next free label
    std::vector<std::string> names;
    for (auto left = take<std::int64_t>(); left > 0; --left) {
      std::string name = take_text();
      decode_utf8(name);  // which throws if it is none
      const auto label = take<std::uint64_t>();
      if (label > size_) fail("the graph's symbols are damaged");
      names.resize(std::max<std::size_t>(names.size(), label + 1));
      names[label] = std::move(name);
    }
    return names;
  }

  /// A file that was written to a pipe gives its states as -1.
  void read_vector(std::int64_t states) {
    graph_.arcs.reserve(rest_.size() / sizeof(Graph::Arc));
    while (states == -1 ? !rest_.empty() : std::ssize(graph_.states) < states) {
      graph_.states.push_back(
          {.first_arc = static_cast<std::uint32_t>(graph_.arcs.size()), .final_cost = take<float>()});
      take_arcs(take<std::int64_t>());
    }
  }

  void read_const(std::int64_t states, std::int64_t arcs, bool aligned) {
    const auto align = [&] {
      constexpr std::size_t alignment = 16;
      const std::size_t place = size_ - rest_.size();
      if (aligned) take_bytes(static_cast<std::int64_t>((alignment - place % alignment) % alignment), 1);
    };
    align();
    std::uint64_t first = 0;
    while (std::ssize(graph_.states) < states) {
      graph_.states.push_back({.first_arc = static_cast<std::uint32_t>(first), .final_cost = take<float>()});
      const auto fields = take<std::array<std::uint32_t, 4>>();  // the first arc, and three counts
      if (fields[0] != first) fail("the graph is damaged");
      first += fields[1];
    }
    if (std::cmp_not_equal(first, arcs)) fail("the graph is damaged");
    align();
    take_arcs(arcs);
  }

  std::size_t size_;
  std::string_view rest_;
  Graph graph_;
};

/// As the type `vector`.
inline std::string encode_fst(const Graph& graph) {
  std::string bytes;
  const auto put = [&](auto value) { bytes.append(reinterpret_cast<const char*>(&value), sizeof value); };
  const auto put_text = [&](std::string_view text) {
    put(static_cast<std::int32_t>(text.size()));
    bytes += text;
  };
  constexpr std::int32_t version_of_vector = 2;
  constexpr std::uint64_t expanded_and_mutable = 3;
  put(fst_magic);
  put_text("vector");
  put_text("standard");
  put(version_of_vector);
  put((graph.inputs.empty() ? 0 : fst_has_inputs) | (graph.outputs.empty() ? 0 : fst_has_outputs));
  put(expanded_and_mutable);
  put(std::int64_t{graph.start});
  put(std::int64_t{graph.state_count()});
  put(std::int64_t{0});  // the count of arcs, which this type does not use
  for (const std::vector<std::string>* names : {&graph.inputs, &graph.outputs}) {
    if (names->empty()) continue;
    const std::int64_t count = std::ssize(*names);
    put(symbols_magic);
    put_text("symbols");
    put(count);
    put(count);
    for (std::int64_t label = 0; label < count; ++label) {
      put_text((*names)[label]);
      put(label);
    }
  }
  for (Index state = 0; state < graph.state_count(); ++state) {
    const std::uint32_t first = graph.states[state].first_arc;
    const std::uint32_t end = graph.states[state + 1].first_arc;
    put(graph.states[state].final_cost);
    put(std::int64_t{end - first});
    for (std::uint32_t arc = first; arc < end; ++arc) put(graph.arcs[arc]);
  }
  return bytes;
}

}  // namespace detail

/// From the bytes of a file, gzipped or not.
inline Graph decode_graph(std::string_view bytes) {
  return detail::is_gzip(bytes) ? detail::FstReader(detail::gunzip(bytes)).read() : detail::FstReader(bytes).read();
}

/// Reads an OpenFst file of the type `vector` or `const`, gzipped or not. It needs no OpenFst.
inline Graph load_graph(const Path& path) {
  const detail::MappedFile file(path, detail::language_limit);
  return detail::naming(path.string(), [&] { return decode_graph(file.bytes); });
}

}  // namespace ductus
