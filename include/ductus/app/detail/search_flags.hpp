// The flags that choose a language model and a search, which `read`, `eval`, `decode` and `tune` share.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/model/decoding_options.hpp>
#include <sstream>

namespace ductus::detail {

inline constexpr std::array language_flags{
    Flag{"language", "NAME[,NAME...]", "keep to these of the model's languages (default: judged from each line)"},
    Flag{"lm", "ARPA", "a model of characters or of words; give it twice for one of each"},
    Flag{"closed-vocabulary", nullptr, "read only the word model's words, and spell no others"},
    Flag{"graph", "FST", "search this graph instead"},
    Flag{"rescore", "ARPA", "rescore the graph's lattices with this model"},
    Flag{"beam", "X", "drop what falls X behind the best, in natural logarithms"},
    Flag{"beam-width", "N", "keep at most N hypotheses a frame"}};

inline constexpr std::array weight_flags{
    Flag{"no-lm", nullptr, "use no language model, not even the stored one"},
    Flag{"exact", nullptr, "exact prefix search, with no language model"},
    Flag{"optical-scale", "X", "the weight of the network against the language model"},
    Flag{"insertion-penalty", "X", "the cost of each of the language model's words or characters"},
    Flag{"prior-scale", "X", "divide the posteriors by the classes' priors to this power"},
    Flag{"space-bonus", "X", "for HMMs: what each space adds to the network's score"}};

inline void check_search_flags(const Arguments& arguments) {
  const auto exclude = [&](const char* flag, std::initializer_list<const char*> others) {
    for (const char* other : others) {
      if (arguments.has(flag) && arguments.has(other))
        throw OptionError(concat("--", flag, " and --", other, " exclude each other"));
    }
  };
  exclude("graph", {"language", "language-text", "lm", "closed-vocabulary", "text"});
  exclude("text", {"closed-vocabulary"});
  exclude("language-text", {"language", "lm", "closed-vocabulary"});
  exclude("no-lm", {"language", "lm", "graph", "rescore", "closed-vocabulary", "lattices"});
  exclude("exact",
          {"language", "lm", "graph", "rescore", "closed-vocabulary", "lattices", "beam", "beam-width", "nbest"});
}

inline std::vector<std::string> languages_of(const Arguments& arguments) {
  std::vector<std::string> names;
  for (const std::string& list : arguments.all("language")) {
    std::istringstream stream(list + ",");
    for (std::string name; std::getline(stream, name, ',');) names.push_back(name);
  }
  return names;
}

inline DecodingOptions decoding_options(const Arguments& arguments) {
  check_search_flags(arguments);
  const auto real = [&](const char* flag, double least, double most) -> std::optional<float> {
    return arguments.optional_number(flag, least, most);
  };
  return {.language_models = arguments.paths("lm"),
          .closed_vocabulary = arguments.has("closed-vocabulary"),
          .graph = arguments.text("graph", ""),
          .rescorer = arguments.text("rescore", ""),
          .exact = arguments.has("exact"),
          .optical_scale = real("optical-scale", 1e-3, 1e3),
          .insertion_penalty = real("insertion-penalty", -1e3, 1e3),
          .prior_scale = real("prior-scale", 0, 10),
          .beam = real("beam", 1e-3, 1e9),
          .beam_width = arguments.optional_number<Index>("beam-width", 1, 100'000'000),
          .nbest = arguments.optional_number<Index>("nbest", 1, 10'000),
          .lattices = arguments.has("lattices"),
          .encoding = encoding_of(arguments),
          .languages = languages_of(arguments),
          .space_bonus = real("space-bonus", -1e3, 1e3)};
}

}  // namespace ductus::detail
