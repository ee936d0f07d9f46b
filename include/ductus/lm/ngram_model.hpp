// `NgramModel`: a back-off model of any order, as an automaton in one block of bytes that a file can map.
//
//   p(w | h) = the n-gram's own, if h w is listed; otherwise back_off(h) p(w | h without its first token)
//
// A state is a *context*: an n-gram that others extend, or that has a back-off weight. Its *arcs* are those
// longer n-grams, sorted by token.
//
// All numbers are little-endian and have 32 bits, and probabilities are log10. The parts are, in this order:
//
//   NgramEnvelope   only in a file of its own, with the CRC-32 of all that follows
//   NgramHeader
//   NgramContext    for each context and one more. Context 0 is the empty one, and the others come in the order of
//                   the arcs that are their n-grams
//   NgramArc        sorted by context and token. Context 0 has every token
//   starts          of each token's text, and one more
//   text            the tokens in UTF-8, sorted by their bytes
#pragma once

#include <cstring>
#include <ductus/lm/detail/gram_trie.hpp>
#include <memory>
#include <mutex>
#include <span>
#include <utility>

namespace ductus {

class NgramModel;

namespace detail {

struct NgramHeader {
  static constexpr std::string_view our_name = "ductus-ngram";
  static constexpr std::uint32_t newest_version = 1;  ///< but for the envelope
  static constexpr std::uint32_t highest_order = 255;

  std::array<char, our_name.size()> name;
  std::uint32_t version;
  std::uint32_t order;
  std::uint32_t tokens;
  std::uint32_t contexts;
  std::uint32_t arcs;
  std::uint32_t text_bytes;
};

/// What version 2 of the file puts in front of the bytes of version 1.
struct NgramEnvelope {
  static constexpr std::uint32_t own_version = 2;

  std::array<char, NgramHeader::our_name.size()> name;
  std::uint32_t version;
  std::uint32_t checksum;

  static bool starts(std::string_view bytes) {
    using std::string_view_literals::operator""sv;
    return bytes.size() >= sizeof(NgramEnvelope) && bytes.starts_with("ductus-ngram\2\0\0\0"sv);
  }
};

struct NgramContext {
  std::uint32_t first_arc;
  std::uint32_t shorter;  ///< the longest context that it ends in
  float back_off;
};

struct NgramArc {
  Token token;
  float log10_p;
  std::uint32_t next;  ///< the longest context that the n-gram is or ends in
};

/// Null if none has that token.
inline const NgramArc* find_arc(std::span<const NgramArc> sorted, Token token) {
  const NgramArc* arc = sorted.data();
  for (std::size_t left = sorted.size(); left > 1; left -= left / 2) {
    arc += arc[left / 2].token <= token ? left / 2 : 0;  // bisection without branches
  }
  return !sorted.empty() && arc->token == token ? arc : nullptr;
}

/// See packed_ngrams.hpp.
struct PackedForm {
  std::once_flag made;
  std::string bytes;
};
inline PackedForm& packed_form_of(const NgramModel& model);

}  // namespace detail

/// A copy shares the bytes. `build_ngram_model` and `load_ngram_model` make one.
class NgramModel {
 public:
  using State = std::uint32_t;

  /// Views `bytes`, which `owner` keeps alive and which start at a multiple of four.
  NgramModel(std::shared_ptr<const void> owner, std::string_view bytes) : owner_(std::move(owner)), bytes_(bytes) {
    if (detail::NgramEnvelope::starts(bytes)) bytes_.remove_prefix(sizeof(detail::NgramEnvelope));
    view_parts();
    check();
    unknown_ = required(detail::unknown_token);
    end_ = required(detail::end_token);
    start_ = arcs_[required(detail::start_token)].next;
    for (const std::string_view name : {"\u2581", "<SPACE>", "<sp>", detail::space_token.data()}) {
      if (find(name) != absent) space_ = find(name);
    }
  }
  explicit NgramModel(std::string bytes) : NgramModel(std::make_shared<const std::string>(std::move(bytes))) {}

  /// The token with that text, or `unknown()`.
  Token token(std::string_view text) const {
    const Token found = text == " " ? space_ : find(text);
    return found == absent ? unknown_ : found;
  }
  /// The state after `<s>`.
  State start() const { return start_; }
  /// The log10 probability of `</s>` in that state.
  float finish(State state) const { return score(state, end_).log10_p; }

  /// The token's log10 probability in that state, with any backing off, and the next state.
  Scored<State> score(State state, Token token) const {
    float back_off = 0;
    for (; state != no_context; state = contexts_[state].shorter) {
      __builtin_prefetch(&contexts_[contexts_[state].shorter]);
      if (const detail::NgramArc* arc = detail::find_arc(arcs(state), token))
        return {back_off + arc->log10_p, arc->next};
      back_off += contexts_[state].back_off;
    }
    return {back_off + arcs_[token].log10_p, arcs_[token].next};
  }

  /// The state that knows nothing of the text so far, not even that it starts.
  static constexpr State no_context = 0;

  /// The length of its longest n-grams.
  Index order() const { return header_.order; }
  /// The n-grams of all orders.
  Index gram_count() const { return header_.arcs; }
  /// The tokens are the numbers below it, with `<s>`, `</s>` and `<unk>` among them.
  Token token_count() const { return header_.tokens; }
  /// The token `<unk>`.
  Token unknown() const { return unknown_; }
  /// The token's name, as an ARPA file writes it.
  std::string_view text(Token token) const {
    return texts_.substr(text_starts_[token], text_starts_[token + 1] - text_starts_[token]);
  }
  /// What the token puts on the page: a space for its name, and nothing for `<s>`, `</s>` and `<unk>`.
  std::string_view spelling(Token token) const {
    if (token == unknown_ || token == end_ || text(token) == detail::start_token) return {};
    return token == space_ ? " " : text(token);
  }

  /// Whether one of its tokens names the space.
  bool has_space() const { return space_ != absent; }
  /// A model is of characters if no token spells more than one.
  Unit unit() const {
    for (Token token = 0; token < token_count(); ++token) {
      if (detail::character_size(spelling(token)) < spelling(token).size()) return Unit::word;
    }
    return Unit::character;
  }

  /// The binary form.
  std::string_view bytes() const { return bytes_; }

  /// Calls `take(tokens, log10_p, back_off)` for each n-gram, from the lowest order up.
  template <class Take>
  void for_each_gram(const Take& take) const {
    std::vector<std::pair<State, Token>> origins(1);  // contexts come in the order of their own arcs
    std::vector<Token> tokens;
    for (State state = 0; state < state_count(); ++state) {
      tokens.assign(1, 0);
      for (State at = state; at != no_context; at = origins[at].first)
        tokens.insert(tokens.begin(), origins[at].second);
      for (const detail::NgramArc& arc : arcs(state)) {
        const bool is_context = arc.next == origins.size();
        if (is_context) origins.emplace_back(state, arc.token);
        tokens.back() = arc.token;
        take(std::span<const Token>(tokens), arc.log10_p, is_context ? contexts_[arc.next].back_off : 0.F);
      }
    }
  }

  // The automaton itself, for building graphs.
  /// The number of its contexts, which are its states.
  State state_count() const { return header_.contexts; }
  /// A state's back-off weight, and the state that it backs off to.
  const detail::NgramContext& context(State state) const { return contexts_[state]; }
  /// The n-grams that go on from a state, sorted by their tokens.
  std::span<const detail::NgramArc> arcs(State state) const {
    return {arcs_ + contexts_[state].first_arc, arcs_ + contexts_[state + 1].first_arc};
  }

 private:
  friend detail::PackedForm& detail::packed_form_of(const NgramModel& model);

  static constexpr Token absent = detail::Vocabulary::absent;

  explicit NgramModel(const std::shared_ptr<const std::string>& bytes) : NgramModel(bytes, *bytes) {}

  /// The tokens are sorted by their bytes.
  Token find(std::string_view wanted) const {
    Token low = 0;
    for (Token high = token_count(); low < high;) {
      const Token middle = low + (high - low) / 2;
      if (text(middle) < wanted) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low < token_count() && text(low) == wanted ? low : absent;
  }

  Token required(std::string_view name) const {
    if (find(name) == absent) detail::fail("the language model is damaged: it lacks ", name);
    return find(name);
  }

  void view_parts() {
    using detail::NgramHeader;
    std::string_view rest = bytes_;
    const auto take = [&](std::size_t count, std::size_t size) {
      if (rest.size() < count * size) detail::fail("the language model is truncated");
      return std::exchange(rest, rest.substr(count * size)).data();
    };
    if (!rest.starts_with(NgramHeader::our_name)) detail::fail("not a language model in Ductus's binary form");
    std::memcpy(&header_, take(1, sizeof header_), sizeof header_);
    if (header_.version > NgramHeader::newest_version) {
      detail::fail("the language model's format version is ", header_.version, ", and this Ductus reads up to ",
                   detail::NgramEnvelope::own_version, "; upgrade Ductus");
    }
    contexts_ = reinterpret_cast<const detail::NgramContext*>(take(header_.contexts + 1ULL, sizeof *contexts_));
    arcs_ = reinterpret_cast<const detail::NgramArc*>(take(header_.arcs, sizeof *arcs_));
    text_starts_ = reinterpret_cast<const std::uint32_t*>(take(header_.tokens + 1ULL, sizeof *text_starts_));
    texts_ = {take(header_.text_bytes, 1), header_.text_bytes};
  }

  /// One pass, after which no index can lead outside the bytes and no back-off can go round in a circle.
  void check() const {
    bool sound = header_.contexts > 0 && header_.order > 0 && header_.order <= detail::NgramHeader::highest_order &&
                 contexts_[0].first_arc == 0 && contexts_[1].first_arc == header_.tokens &&
                 std::is_sorted(text_starts_, text_starts_ + header_.tokens + 1) &&
                 text_starts_[header_.tokens] == header_.text_bytes;
    State reached = 1;
    for (State state = 0, order = 1, end_of_order = 1; sound && state < header_.contexts; ++state) {
      if (state == end_of_order) {
        ++order;
        end_of_order = reached;
      }
      const detail::NgramContext& own = contexts_[state];
      const std::uint32_t end = contexts_[state + 1].first_arc;
      sound = state < reached && order <= header_.order && own.first_arc <= end && end <= header_.arcs &&
              (own.shorter < state || state == 0) && std::isfinite(own.back_off);
      for (std::uint32_t i = own.first_arc; sound && i < end; ++i) {
        sound = arcs_[i].token < header_.tokens && arcs_[i].next <= reached && std::isfinite(arcs_[i].log10_p);
        reached += arcs_[i].next == reached ? 1 : 0;
      }
    }
    if (!sound || reached != header_.contexts) detail::fail("the language model is damaged");
  }

  std::shared_ptr<const void> owner_;
  std::string_view bytes_;
  detail::NgramHeader header_{};
  const detail::NgramContext* contexts_ = nullptr;
  const detail::NgramArc* arcs_ = nullptr;
  const std::uint32_t* text_starts_ = nullptr;
  std::string_view texts_;
  Token unknown_ = 0;
  Token end_ = 0;
  Token space_ = absent;
  State start_ = no_context;
  std::shared_ptr<detail::PackedForm> packed_ = std::make_shared<detail::PackedForm>();
};

static_assert(LanguageModel<NgramModel>);

namespace detail {

inline PackedForm& packed_form_of(const NgramModel& model) { return *model.packed_; }

inline std::string describe(const NgramModel& model) {
  return concat(model.unit() == Unit::word ? "word " : "character ", model.order(), "-gram, ", model.token_count(),
                " tokens, ", model.gram_count(), " n-grams");
}

}  // namespace detail

}  // namespace ductus
