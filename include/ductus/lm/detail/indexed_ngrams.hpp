// An n-gram model of characters with an index that spares a search its bisections.
//
// Each context gets half a cache line, with a bit for each of the first 128 tokens that it has an arc for. Counting
// the bits below a token's gives the arc. Tokens are sorted by their bytes, so those include all of ASCII.
#pragma once

#include <bit>
#include <ductus/core/memory.hpp>
#include <ductus/core/portability.hpp>
#include <ductus/lm/ngram_model.hpp>

namespace ductus::detail {

/// A `LanguageModel` with the same scores and states as the model that it is made from.
class IndexedNgrams {
 public:
  using State = NgramModel::State;

  explicit IndexedNgrams(NgramModel model)
      : model_(std::move(model)),
        memory_(allocate_host(model_.state_count() * Index{sizeof(Context)})),
        contexts_(static_cast<Context*>(memory_.get())),
        arcs_(model_.arcs(NgramModel::no_context).data()) {
    for (State state = 0; state < model_.state_count(); ++state) {
      const NgramContext& plain = model_.context(state);
      Context own{{}, plain.first_arc, model_.context(state + 1).first_arc, plain.shorter, plain.back_off};
      for (const NgramArc& arc : model_.arcs(state)) {
        if (arc.token < indexed) own.has[arc.token / 64] |= std::uint64_t{1} << arc.token % 64;
      }
      contexts_[state] = own;
    }
  }

  Token token(std::string_view text) const { return model_.token(text); }
  State start() const { return model_.start(); }
  float finish(State state) const { return model_.finish(state); }

  Scored<State> score(State state, Token token) const {
    float back_off = 0;
    for (; state != NgramModel::no_context; state = contexts_[state].shorter) {
      if (const NgramArc* arc = find(contexts_[state], token)) return {back_off + arc->log10_p, arc->next};
      back_off += contexts_[state].back_off;
    }
    return {back_off + arcs_[token].log10_p, arcs_[token].next};
  }

  /// Fetches the context that is `stage` times shorter, and the arcs of the one before it. So each stage reads only
  /// what the one before has fetched, and a search can wait for many states at once. Unless it is inlined, g++
  /// drops the call as having no effect.
  DUCTUS_INLINE void prefetch(State state, int stage) const {
    for (int i = 1; i < stage; ++i) state = contexts_[state].shorter;
    if (stage > 0) {
      const Context& longer = contexts_[state];
      __builtin_prefetch(arcs_ + longer.first_arc);
      __builtin_prefetch(arcs_ + (longer.first_arc + longer.end_arc) / 2);
      __builtin_prefetch(arcs_ + longer.end_arc);
      state = longer.shorter;
    }
    __builtin_prefetch(contexts_ + state);
  }

 private:
  static constexpr Token indexed = 128;

  struct Context {
    std::array<std::uint64_t, 2> has;
    std::uint32_t first_arc;
    std::uint32_t end_arc;
    State shorter;
    float back_off;
  };

  const NgramArc* find(const Context& context, Token token) const {
    const NgramArc* first = arcs_ + context.first_arc;
    if (token >= indexed)
      return find_arc(
          {first + std::popcount(context.has[0]) + std::popcount(context.has[1]), arcs_ + context.end_arc}, token);
    const std::uint64_t word = context.has[token / 64];
    const std::uint64_t bit = std::uint64_t{1} << token % 64;
    if ((word & bit) == 0) return nullptr;
    return first + (token < 64 ? 0 : std::popcount(context.has[0])) + std::popcount(word & (bit - 1));
  }

  NgramModel model_;
  Memory memory_;
  Context* contexts_;
  const NgramArc* arcs_;
};

/// The form in which a search uses a model of characters.
template <class M>
using Indexed = std::conditional_t<std::same_as<M, NgramModel>, IndexedNgrams, M>;

}  // namespace ductus::detail
