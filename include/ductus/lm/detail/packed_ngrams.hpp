// The packed form of an n-gram model, in which a model file holds it in about a sixth of the space.
//
// It is the binary form without the links, which follow from the rest, and with differences in place of rising
// numbers. Like bytes are put together, and all is gzipped. Nothing is lost, but it pays only for a `rounded`
// model.
#pragma once

#include <bit>
#include <ductus/lm/detail/compile.hpp>
#include <ductus/sys/detail/gzip.hpp>

namespace ductus::detail {

/// The parts of the binary form, to be changed.
struct NgramParts {
  NgramHeader header{};
  std::vector<NgramContext> contexts;
  std::vector<NgramArc> arcs;
  std::string_view tokens;  ///< their starts and their texts

  /// With `planes`, the contexts and the arcs each come as all their first bytes, then all their second, and so on.
  NgramParts(std::string_view bytes, bool planes) : tokens(bytes) {
    std::memcpy(&header, take(sizeof header), sizeof header);
    read(contexts, header.contexts + 1ULL, planes);
    read(arcs, header.arcs, planes);
  }

  std::string bytes(bool planes) const {
    std::string all(reinterpret_cast<const char*>(&header), sizeof header);
    write(all, contexts, planes);
    write(all, arcs, planes);
    return all.append(tokens);
  }

  std::span<NgramArc> arcs_of(std::size_t state) {
    return {arcs.data() + contexts[state].first_arc, arcs.data() + contexts[state + 1].first_arc};
  }

 private:
  const char* take(std::size_t size) {
    if (tokens.size() < size) fail("the language model is truncated");
    return std::exchange(tokens, tokens.substr(size)).data();
  }

  static void transpose(const char* from, std::size_t rows, std::size_t columns, char* to) {
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t column = 0; column < columns; ++column) to[column * rows + row] = *from++;
    }
  }

  template <class T>
  void read(std::vector<T>& values, std::size_t count, bool planes) {
    const char* from = take(count * sizeof(T));
    values.resize(count);
    transpose(from, planes ? sizeof(T) : 1, planes ? count : count * sizeof(T),
              reinterpret_cast<char*>(values.data()));
  }

  template <class T>
  static void write(std::string& all, const std::vector<T>& values, bool planes) {
    const std::size_t start = all.size();
    append_bytes(all, values);
    if (planes) transpose(reinterpret_cast<const char*>(values.data()), values.size(), sizeof(T), &all[start]);
  }
};

/// To eight significant bits, which moves a probability of 0.01 by under 2%.
inline float rounded(float log10_p) {
  return std::bit_cast<float>((std::bit_cast<std::uint32_t>(log10_p) + 0x8000U) & 0xFFFF0000U);
}

inline NgramModel rounded(const NgramModel& model) {
  NgramParts parts(model.bytes(), false);
  for (NgramContext& context : parts.contexts) context.back_off = rounded(context.back_off);
  for (NgramArc& arc : parts.arcs) arc.log10_p = rounded(arc.log10_p);
  return NgramModel(parts.bytes(false));
}

inline bool is_rounded(const NgramModel& model) {
  return std::ranges::all_of(model.arcs(NgramModel::no_context),
                             [](const NgramArc& arc) { return arc.log10_p == rounded(arc.log10_p); });
}

inline std::string pack_ngrams(const NgramModel& model) {
  NgramParts parts(model.bytes(), false);
  for (std::uint32_t state = 0, reached = 1; state < parts.header.contexts; ++state) {
    Token last = 0;
    for (NgramArc& arc : parts.arcs_of(state)) {
      arc.token -= std::exchange(last, arc.token);
      // Contexts come in the order of their own arcs, so a flag is enough to say that an arc leads to the next.
      const bool opens_context = arc.next == reached;
      arc.next = opens_context ? 1 : 0;
      if (opens_context) ++reached;
    }
  }
  for (std::uint32_t first = 0; NgramContext & context : parts.contexts) {
    context.first_arc -= std::exchange(first, context.first_arc);
    context.shorter = 0;
  }
  return gzip(parts.bytes(true));
}

inline NgramModel unpack_ngrams(std::string_view packed) {
  const std::string bytes = gunzip(packed, model_limit);
  NgramParts parts(bytes, true);
  const auto require = [](bool sound) {
    if (!sound) fail("the language model is damaged");
  };
  for (std::uint32_t first = 0; NgramContext & context : parts.contexts) {
    require(context.first_arc <= parts.header.arcs - first);
    first += context.first_arc;
    context.first_arc = first;
    context.shorter = NgramModel::no_context;
  }
  // Where `token` leads from the longest shorter context that has it. Those come earlier, and are linked.
  const auto after_backing_off = [&](NgramModel::State state, Token token) {
    while (state != NgramModel::no_context) {
      state = parts.contexts[state].shorter;
      const std::span<const NgramArc> arcs = parts.arcs_of(state);
      const auto found = std::ranges::lower_bound(arcs, token, {}, &NgramArc::token);
      if (found != arcs.end() && found->token == token) return found->next;
    }
    return NgramModel::no_context;
  };
  for (std::uint32_t state = 0, reached = 1; state < parts.header.contexts; ++state) {
    require(state < reached);
    Token last = 0;
    for (NgramArc& arc : parts.arcs_of(state)) {
      arc.token += last;
      last = arc.token;
      const bool opens_context = arc.next != 0;
      arc.next = after_backing_off(state, arc.token);
      if (!opens_context) continue;
      require(reached < parts.header.contexts && arc.next < reached);
      parts.contexts[reached].shorter = std::exchange(arc.next, reached);
      ++reached;
    }
  }
  return NgramModel(parts.bytes(false));
}

}  // namespace ductus::detail
