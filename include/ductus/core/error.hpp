// The exception that Ductus throws, and the way its messages are put together.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

namespace ductus {

/// Bad input or a failed operation. The message names the cause and is fit to show to a user.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Options that contradict each other or their model, as opposed to a faulty input.
class OptionError : public Error {
 public:
  using Error::Error;
};

/// Takes a remark for the user that is no error.
using Note = std::function<void(const std::string& message)>;

namespace detail {

/// One part of a message: a string, a path or a number. Since the parts are erased, the code that joins them
/// is compiled once and not for each message, which saves every user's program seconds.
class Piece {
 public:
  template <class T>
  [[gnu::always_inline]] Piece(const T& part) {
    if constexpr (std::is_floating_point_v<T>) {
      real_ = part;
      kind_ = Kind::real;
    } else if constexpr (std::is_integral_v<T>) {
      whole_ = static_cast<long long>(part);
      kind_ = std::is_signed_v<T> ? Kind::whole : Kind::natural;
    } else if constexpr (std::is_convertible_v<const T&, std::string_view>) {
      text_ = part;
    } else {
      text_ = part.native();  // a path
    }
  }

  [[gnu::noinline]] static std::string join(std::initializer_list<Piece> pieces) {
    std::string text;
    for (const Piece& piece : pieces) {
      std::array<char, 32> digits{};
      if (piece.kind_ == Kind::real) std::snprintf(digits.data(), digits.size(), "%.4g", piece.real_);
      if (piece.kind_ == Kind::whole) std::snprintf(digits.data(), digits.size(), "%lld", piece.whole_);
      if (piece.kind_ == Kind::natural)
        std::snprintf(digits.data(), digits.size(), "%llu", static_cast<unsigned long long>(piece.whole_));
      text += piece.kind_ == Kind::text ? piece.text_ : digits.data();
    }
    return text;
  }

  [[noreturn, gnu::cold, gnu::noinline]] static void raise(std::initializer_list<Piece> pieces) {
    throw Error(join(pieces));
  }

 private:
  enum class Kind : std::uint8_t { text, whole, natural, real };
  std::string_view text_;
  union {
    long long whole_;
    double real_;
  };
  Kind kind_ = Kind::text;
};

template <class... Parts>
[[gnu::always_inline]] inline std::string concat(const Parts&... parts) {
  return Piece::join({parts...});
}

inline std::string fixed(double value, int decimals) {
  std::array<char, 48> digits{};
  std::snprintf(digits.data(), digits.size(), "%.*f", decimals, value);
  return digits.data();
}

/// Throws an `Error` whose message is the `parts`, joined.
template <class... Parts>
[[noreturn, gnu::always_inline]] inline void fail(const Parts&... parts) {
  Piece::raise({parts...});
}

}  // namespace detail
}  // namespace ductus
