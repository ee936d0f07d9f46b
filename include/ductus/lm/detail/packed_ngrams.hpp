// The packed form of an n-gram model, in which a model file holds it in about a quarter of the space.
//
// It is the binary form without the links, which follow from the rest, and with each number in as few bits as the
// model needs. Nothing is lost, but it pays only for a `rounded` model, which has few different values. It is not
// gzipped, since inflating would take longer than all the rest of opening a model.
//
// After `ductus-packs` come the binary form's header, and its tokens' starts and text. The rest is one stream of
// bits, lowest first, which ends with zeros to a whole byte and eight bytes more:
//
//   values        a count of 32 bits, and so many different probabilities and back-off weights, as floats
//   each context  its back-off weight as a place among the values; then a 1 before each arc, and a 0 after the last
//   each arc      its token, its probability as a place, and a 1 if it is the next context's own n-gram, else a 0
#pragma once

#include <ductus/lm/detail/compile.hpp>
#include <ductus/lm/detail/ngram_parts.hpp>
#include <ductus/sys/detail/gzip.hpp>
#include <unordered_map>

namespace ductus::detail {

inline constexpr std::string_view packed_ngrams_name = "ductus-packs";

class BitWriter {
 public:
  /// `bits` is at most 32.
  void put(std::uint64_t value, int bits) {
    waiting_ |= value << count_;
    for (count_ += bits; count_ >= 8; count_ -= 8, waiting_ >>= 8U) bytes_ += static_cast<char>(waiting_ & 255U);
  }

  /// With eight bytes to spare, so that a reader can always load a whole word.
  std::string finish() {
    put(0, 7);
    return std::move(bytes_.append(8, 0));
  }

 private:
  std::string bytes_;
  std::uint64_t waiting_ = 0;
  int count_ = 0;
};

class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  std::uint32_t take(int bits) {
    std::uint64_t word = 0;
    if (at_ / 8 + sizeof word > bytes_.size()) [[unlikely]]
      fail("the language model is truncated");
    std::memcpy(&word, bytes_.data() + at_ / 8, sizeof word);
    word >>= at_ % 8;
    at_ += bits;
    return static_cast<std::uint32_t>(word & ((std::uint64_t{1} << bits) - 1));
  }

 private:
  std::string_view bytes_;
  std::size_t at_ = 0;
};

inline int bits_to_count(std::uint32_t count) { return static_cast<int>(std::bit_width(count - 1)); }

inline std::string pack_afresh(const NgramModel& model) {
  std::vector<std::uint32_t> values;
  std::unordered_map<std::uint32_t, std::uint32_t> places;
  const auto place_of = [&](float value) {
    const auto [entry, is_new] = places.try_emplace(std::bit_cast<std::uint32_t>(value), values.size());
    if (is_new) values.push_back(entry->first);
    return entry->second;
  };
  for (NgramModel::State state = 0; state < model.state_count(); ++state) {
    place_of(model.context(state).back_off);
    for (const NgramArc& arc : model.arcs(state)) place_of(arc.log10_p);
  }

  const std::string_view tokens = NgramParts::tokens_after(model.bytes());
  const int value_bits = bits_to_count(static_cast<std::uint32_t>(values.size()));
  BitWriter out;
  out.put(values.size(), 32);
  for (const std::uint32_t value : values) out.put(value, 32);
  for (NgramModel::State state = 0, reached = 1; state < model.state_count(); ++state) {
    const std::span<const NgramArc> arcs = model.arcs(state);
    out.put(place_of(model.context(state).back_off), value_bits);
    out.put(arcs.empty() ? 0 : 1, 1);
    for (const NgramArc& arc : arcs) {
      const bool opens_context = arc.next == reached;
      if (opens_context) ++reached;
      out.put(arc.token, bits_to_count(model.token_count()));
      out.put(place_of(arc.log10_p), value_bits);
      out.put(opens_context ? 1 : 0, 1);
      out.put(&arc == &arcs.back() ? 0 : 1, 1);
    }
  }
  return concat(packed_ngrams_name, model.bytes().substr(0, sizeof(NgramHeader)), tokens, out.finish());
}

/// Packing takes longer than a small epoch, and training saves after each, so a model remembers its packed form.
inline const std::string& pack_ngrams(const NgramModel& model) {
  PackedForm& form = packed_form_of(model);
  std::call_once(form.made, [&] { form.bytes = pack_afresh(model); });
  return form.bytes;
}

inline NgramParts unpack_bits(std::string_view packed) {
  packed.remove_prefix(packed_ngrams_name.size());
  const NgramHeader header = NgramParts::header_of(packed);
  packed.remove_prefix(sizeof header);
  const std::size_t token_bytes = (header.tokens + 1ULL) * sizeof(std::uint32_t) + header.text_bytes;
  // Every context and arc takes a bit at least, so a damaged header cannot ask for much memory.
  NgramParts::require(token_bytes <= packed.size() && (0ULL + header.contexts + header.arcs) / 8 <= packed.size());
  const NgramParts parts(header, packed.substr(0, token_bytes));
  BitReader in(packed.substr(token_bytes));
  std::vector<float> values;
  for (std::uint32_t left = in.take(32); left > 0; --left) values.push_back(std::bit_cast<float>(in.take(32)));
  NgramParts::require(!values.empty() && header.tokens > 0);
  const int value_bits = bits_to_count(static_cast<std::uint32_t>(values.size()));
  const int token_bits = bits_to_count(header.tokens);
  values.resize(std::size_t{1} << value_bits, NAN);  // which the model's own check refuses

  std::uint32_t arcs = 0;
  for (NgramContext& context : parts.contexts.first(header.contexts)) {
    context = {arcs, NgramModel::no_context, values[in.take(value_bits)]};
    while (in.take(1) != 0) {
      NgramParts::require(arcs < header.arcs);
      parts.arcs[arcs++] = {in.take(token_bits), values[in.take(value_bits)], in.take(1)};
    }
  }
  NgramParts::require(arcs == header.arcs);
  parts.contexts.back() = {arcs, NgramModel::no_context, 0};
  return parts;
}

/// Model files before version 5 hold the contexts and the arcs gzipped, each as all their first bytes, then all
/// their second, and so on, with differences in place of `first_arc` and `token`.
inline NgramParts unpack_planes(std::string_view packed) {
  const std::string bytes = gunzip(packed, model_limit);
  const NgramParts parts(NgramParts::header_of(bytes), NgramParts::tokens_after(bytes));
  const char* planes = bytes.data() + sizeof(NgramHeader);
  const auto gather = [&]<class Record>(std::span<Record> records) {
    auto* to = reinterpret_cast<char*>(records.data());
    for (std::size_t i = 0; i < records.size(); ++i) {
#pragma GCC unroll 12
      for (std::size_t byte = 0; byte < sizeof(Record); ++byte) *to++ = planes[byte * records.size() + i];
    }
    planes += records.size_bytes();
  };
  gather(parts.contexts);
  gather(parts.arcs);
  for (std::uint32_t first = 0; NgramContext & context : parts.contexts) {
    NgramParts::require(context.first_arc <= parts.header.arcs - first);
    first += context.first_arc;
    context.first_arc = first;
    context.shorter = NgramModel::no_context;
  }
  for (std::uint32_t state = 0; state < parts.header.contexts; ++state) {
    for (Token last = 0; NgramArc & arc : parts.arcs_of(state)) {
      arc.token += last;
      last = arc.token;
    }
  }
  return parts;
}

/// For any of the forms that a model file may hold.
inline NgramModel unpack_ngrams(std::string_view bytes) {
  if (!is_gzip(bytes) && !bytes.starts_with(packed_ngrams_name)) return NgramModel(std::string(bytes));
  const NgramParts parts = is_gzip(bytes) ? unpack_planes(bytes) : unpack_bits(bytes);
  parts.link();
  return parts.model();
}

}  // namespace ductus::detail
