// The `LanguageModel` concept: all that a search asks of a model of text.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace ductus {

/// A model's own number for a word or a character.
using Token = std::uint32_t;

/// A language model's answer for one token: its log10 probability, and the state after it.
template <class State>
struct Scored {
  float log10_p;
  State state;  ///< after the token
};

/// A `State` is a small value that stands for the text so far. `token` takes UTF-8, with " " for the space, and
/// gives one token for all that the model does not know. Several threads may call a model at once.
template <class M>
concept LanguageModel = std::semiregular<typename M::State> &&
                        requires(const M model, typename M::State state, std::string_view text, Token token) {
                          { model.token(text) } -> std::same_as<Token>;
                          { model.start() } -> std::same_as<typename M::State>;
                          { model.score(state, token) } -> std::same_as<Scored<typename M::State>>;
                          { model.finish(state) } -> std::convertible_to<float>;  // log10 p(the line ends)
                        };

/// What a language model's tokens are.
enum class Unit : std::uint8_t { character, word };

}  // namespace ductus
