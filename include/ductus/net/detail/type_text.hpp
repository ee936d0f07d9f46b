// Reads a network from a text that is written as its type, as `--net` takes it.
#pragma once

#include <charconv>
#include <ductus/net/detail/canonical.hpp>

namespace ductus::detail {

class TypeParser {
 public:
  explicit TypeParser(std::string_view text) : text_(text) {}

  /// Not yet `canonical`. It throws a `SpecError`.
  LayerSpec parse() {
    LayerSpec spec = parse_type(0);
    if (peek() == '>') refuse("this '>' closes nothing");
    if (at_ < text_.size()) refuse("the network has ended here; put its layers within Chain<...>");
    return spec;
  }

 private:
  [[noreturn]] void refuse(const std::string& message) const { throw SpecError(static_cast<Index>(at_), message); }

  static bool is_digit(char c) { return c >= '0' && c <= '9'; }
  static bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

  /// The next character after any white space, or 0 at the end.
  char peek() {
    at_ = std::min(text_.size(), text_.find_first_not_of(" \t\r\n", at_));
    return at_ < text_.size() ? text_[at_] : '\0';
  }

  bool take(char wanted) {
    const bool found = peek() == wanted;
    at_ += found ? 1 : 0;
    return found;
  }

  LayerSpec parse_type(int depth) {
    if (!is_letter(peek()))
      refuse(at_ == text_.size() ? "the text ends where a name should follow" : "a name should start here");
    if (depth > most_nesting) refuse("the network is nested too deeply");
    LayerSpec spec{.place = static_cast<Index>(at_)};
    while (at_ < text_.size() && (is_letter(text_[at_]) || is_digit(text_[at_]))) spec.kind += text_[at_++];
    if (take('<') && !take('>')) parse_arguments(spec, depth);
    return resolved(std::move(spec));
  }

  void parse_arguments(LayerSpec& spec, int depth) {
    do {
      if (is_digit(peek()) || peek() == '-') {
        spec.sizes.push_back(parse_number());
      } else {
        spec.parts.push_back(parse_type(depth + 1));
      }
    } while (take(','));
    if (take('>')) return;
    refuse(at_ == text_.size() ? concat("a '>' is missing, to close ", spec.kind)
                               : "a ',' or a '>' should stand here");
  }

  Index parse_number() {
    Index number = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), number);
    if (error != std::errc()) refuse("this is no size");
    at_ = end - text_.data();
    if (peek() == '.') refuse("sizes are whole numbers, and a rate of dropout is given by --dropout");
    return number;
  }

  /// Gives the names of stock policies their data, and spells out what is short for something.
  static LayerSpec resolved(LayerSpec spec) {
    const Index place = spec.place;
    if (spec.text() == "Dropout") spec = {"DropoutWith", {}, {option_spec<After>()}};
    if (spec.kind == "ScaledInReading" && spec.parts.size() == 1 && spec.sizes.empty())
      spec = {spec.parts[0].text() + spec.kind};
    for (const DropoutRule& policy : stock_policies()) {
      if (spec.sizes.empty() && spec.parts.empty() && spec.kind == policy.name) spec = policy_spec(policy);
    }
    spec.place = place;
    return spec;
  }

  std::string_view text_;
  std::size_t at_ = 0;
};

/// What `Model` checks of a recogniser's type. It throws a `SpecError`.
inline void check_as_recogniser(const Description& network) {
  const std::vector<Form> forms = network.forms();
  std::vector<bool> scored(network.size() + 1);  // by value: whether Classes lies below it
  for (Index i = 0; i < network.size(); ++i) {
    const Node& node = network.nodes()[i];
    const bool below = std::ranges::any_of(node.inputs, [&](Index value) { return scored[value]; });
    if (below && node.spec.traits.scores_classes && !node.in_head)
      SpecReader::refuse(node.spec, "a network has only one Classes layer");
    if (node.role == NodeRole::head && node.spec.traits.takes == Form::sequence && !below)
      SpecReader::refuse(node.spec, "a Head that learns a text needs a Classes layer");
    scored[i + 1] = below || node.spec.traits.scores_classes;
  }
  const LayerSpec& last = network.output() == 0 ? network.chain() : network.nodes()[network.output() - 1].spec;
  if (!scored[network.output()])
    SpecReader::refuse(last, "a network needs a Classes layer, to score the characters");
  if (forms[network.output()] == Form::image)
    SpecReader::refuse(last, "a network must end in a sequence: add CollapseHeight or StackHeight");
}

/// The message, the text, and a mark under the place.
inline std::string with_place(const SpecError& error, std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' '; }, ' ');
  return concat(error.what(), "\n  ", text, "\n  ", std::string(error.place, ' '), "^");
}

/// It throws a `SpecError`.
inline Description parse_network(std::string_view text, LossSpec loss = {}) {
  const LayerSpec given = TypeParser(text).parse();
  Description network(canonical_chain(std::span(&given, 1)), std::move(loss));
  network.forms();
  return network;
}

}  // namespace ductus::detail
