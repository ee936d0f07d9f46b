// The binary form of an n-gram model while it is changed or put together.
#pragma once

#include <bit>
#include <ductus/core/memory.hpp>
#include <ductus/lm/ngram_model.hpp>

namespace ductus::detail {

/// They lie in huge pages, since a search jumps all over them.
class NgramParts {
 public:
  NgramHeader header{};
  std::span<NgramContext> contexts;  ///< with one more, at which the last one's arcs end
  std::span<NgramArc> arcs;

  /// With the contexts and the arcs not yet set. `tokens` are the tokens' starts and texts.
  NgramParts(const NgramHeader& of, std::string_view tokens)
      : header(of),
        size_(sizeof header + record_bytes(of) + tokens.size()),
        memory_(allocate_host(static_cast<Index>(size_))) {
    std::memcpy(data(), &header, sizeof header);
    contexts = {reinterpret_cast<NgramContext*>(data() + sizeof header), header.contexts + 1ULL};
    arcs = {reinterpret_cast<NgramArc*>(contexts.data() + contexts.size()), header.arcs};
    tokens.copy(data() + size_ - tokens.size(), tokens.size());
  }

  explicit NgramParts(const NgramModel& model) : NgramParts(header_of(model.bytes()), tokens_after(model.bytes())) {
    model.bytes().copy(data(), size_);
  }

  static NgramHeader header_of(std::string_view bytes) {
    NgramHeader header{};
    if (bytes.size() < sizeof header) fail("the language model is truncated");
    std::memcpy(&header, bytes.data(), sizeof header);
    return header;
  }

  /// What follows the header, the contexts and the arcs.
  static std::string_view tokens_after(std::string_view bytes) {
    const std::size_t before = sizeof(NgramHeader) + record_bytes(header_of(bytes));
    if (bytes.size() < before) fail("the language model is truncated");
    return bytes.substr(before);
  }

  static void require(bool sound) {
    if (!sound) fail("the language model is damaged");
  }

  /// It shares the memory.
  NgramModel model() const { return {memory_, {data(), size_}}; }

  std::span<NgramArc> arcs_of(std::size_t state) const {
    return {arcs.data() + contexts[state].first_arc, arcs.data() + contexts[state + 1].first_arc};
  }

  /// Works out every `shorter` and `next`. Before, they are 0, but a `next` is 1 if its arc opens a context:
  /// contexts come in the order of their own arcs, so that says enough.
  void link() const {
    for (std::uint32_t state = 0, reached = 1; state < header.contexts; ++state) {
      require(state < reached);
      // The shorter contexts lie all over the memory, so they are fetched ahead, and then their arcs.
      __builtin_prefetch(&contexts[contexts[std::min(state + 16, reached - 1)].shorter]);
      const std::span<const NgramArc> soon = arcs_of(contexts[std::min(state + 8, reached - 1)].shorter);
      __builtin_prefetch(soon.data() + soon.size() / 2);
      for (NgramArc& arc : arcs_of(state)) {
        const bool opens_context = arc.next != 0;
        arc.next = after_backing_off(state, arc.token);
        if (!opens_context) continue;
        require(reached < header.contexts && arc.next < reached);
        contexts[reached].shorter = std::exchange(arc.next, reached);
        ++reached;
      }
    }
  }

 private:
  static std::size_t record_bytes(const NgramHeader& of) {
    return (of.contexts + 1ULL) * sizeof(NgramContext) + std::size_t{of.arcs} * sizeof(NgramArc);
  }

  char* data() const { return static_cast<char*>(memory_.get()); }

  /// Where `token` leads from the longest shorter context that has it. Those come earlier, and are linked.
  NgramModel::State after_backing_off(NgramModel::State state, Token token) const {
    while (state != NgramModel::no_context) {
      state = contexts[state].shorter;
      const std::span<const NgramArc> own = arcs_of(state);
      if (state == NgramModel::no_context && token < own.size()) return own[token].next;
      if (const NgramArc* found = find_arc(own, token)) return found->next;
    }
    return NgramModel::no_context;
  }

  std::size_t size_;
  Memory memory_;
};

/// To eight significant bits, which moves a probability of 0.01 by under 2%.
inline float rounded(float log10_p) {
  return std::bit_cast<float>((std::bit_cast<std::uint32_t>(log10_p) + 0x8000U) & 0xFFFF0000U);
}

inline NgramModel rounded(const NgramModel& model) {
  const NgramParts parts(model);
  for (NgramContext& context : parts.contexts) context.back_off = rounded(context.back_off);
  for (NgramArc& arc : parts.arcs) arc.log10_p = rounded(arc.log10_p);
  return parts.model();
}

inline bool is_rounded(const NgramModel& model) {
  return std::ranges::all_of(model.arcs(NgramModel::no_context),
                             [](const NgramArc& arc) { return arc.log10_p == rounded(arc.log10_p); });
}

}  // namespace ductus::detail
