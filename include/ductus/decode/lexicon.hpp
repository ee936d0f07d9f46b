// `Lexicon`: the words that a search may spell, as a tree of their characters' classes.
#pragma once

#include <ductus/lm/ngram_model.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/unicode.hpp>

namespace ductus {
namespace detail {

/// The classes of a word's characters, or none if the alphabet lacks one.
inline std::vector<int> spell(std::string_view word, const Alphabet& alphabet) {
  const std::u32string text = word == " " ? U" " : normalize_text(word);
  const bool known = std::all_of(text.begin(), text.end(), [&](char32_t c) { return alphabet.contains(c); });
  return known ? alphabet.encode(text) : std::vector<int>();
}

/// Whether a graph must allow for spaces between the model's tokens. Words of one character each look like a model
/// of characters, but for the space.
inline bool has_spaces_between(const NgramModel& model, const Alphabet& alphabet) {
  return model.unit() == Unit::word || (!model.has_space() && alphabet.space() > 0);
}

/// Counts the words that an alphabet cannot spell, and keeps a few to show.
struct Unspellable {
  Index count = 0;
  std::string examples;

  void add(std::string_view word) {
    if (++count <= 3) examples += concat(count > 1 ? ", '" : "'", word, "'");
  }
  void report(const Note& note, Index all, std::string_view what) const {
    if (count > 0 && note)
      note(concat("the alphabet cannot spell ", count, " of the ", all, " ", what, ", such as ", examples));
  }
};

}  // namespace detail

/// The words that a search may spell, as a tree of their characters' classes.
class Lexicon {
 public:
  using Id = std::uint32_t;
  static constexpr Id root = 0, nowhere = ~Id{0};

  struct Entry {
    std::string word;
    Token token;
    float log10_p = 0;  ///< with no context. It guides the search within the word, and is then taken back
  };

  struct Node {
    int label = 0;
    Id first_child = 0;
    Id end_child = 0;
    Token token = nowhere;  ///< of the word that ends here
    float ahead = 0;        ///< the highest `log10_p` among the words that start so
  };

  /// Words that the alphabet cannot spell are left out, and `note` hears how many.
  Lexicon(std::span<const Entry> entries, const Alphabet& alphabet, const Note& note = {}) {
    detail::Unspellable unspellable;
    std::vector<Spelled> words;
    for (const Entry& entry : entries) {
      words.emplace_back(detail::spell(entry.word, alphabet), &entry);
      if (words.back().first.empty()) {
        words.pop_back();
        unspellable.add(entry.word);
      }
    }
    if (words.empty()) detail::fail("the alphabet can spell none of the language model's words");
    unspellable.report(note, std::ssize(entries), "words of the language model");
    std::sort(words.begin(), words.end());
    grow(words);
  }

  Lexicon(const NgramModel& model, const Alphabet& alphabet, const Note& note = {})
      : Lexicon(entries_of(model), alphabet, note) {}

  /// A node of the tree.
  const Node& operator[](Id id) const { return nodes_[id]; }
  /// The number of nodes.
  Id size() const { return static_cast<Id>(nodes_.size()); }

  /// The node after `id` and a character's class, or `nowhere`.
  Id child(Id id, int label) const {
    if (id == nowhere) return nowhere;
    const Node* end = nodes_.data() + nodes_[id].end_child;
    const Node* found = std::lower_bound(nodes_.data() + nodes_[id].first_child, end, label,
                                         [](const Node& node, int wanted) { return node.label < wanted; });
    return found != end && found->label == label ? static_cast<Id>(found - nodes_.data()) : nowhere;
  }

 private:
  using Spelled = std::pair<std::vector<int>, const Entry*>;

  static std::vector<Entry> entries_of(const NgramModel& model) {
    std::vector<Entry> entries;
    for (Token token = 0; token < model.token_count(); ++token) {
      if (model.spelling(token).empty() || model.spelling(token) == " ") continue;
      entries.push_back(
          {std::string(model.text(token)), token, model.score(NgramModel::no_context, token).log10_p});
    }
    return entries;
  }

  /// Breadth first, so that a node's children lie together. Each node stands for a run of the sorted words.
  void grow(std::span<const Spelled> words) {
    std::vector<std::pair<std::span<const Spelled>, std::size_t>> runs{{words, 0}};
    nodes_.resize(1);
    for (Id id = 0; id < nodes_.size(); ++id) {
      std::span<const Spelled> run = runs[id].first;
      const std::size_t depth = runs[id].second;
      for (; !run.empty() && run[0].first.size() == depth; run = run.subspan(1))
        nodes_[id].token = run[0].second->token;
      nodes_[id].first_child = static_cast<Id>(nodes_.size());
      while (!run.empty()) {
        Node child{.label = run[0].first[depth], .ahead = -HUGE_VALF};
        std::size_t size = 0;
        for (; size < run.size() && run[size].first[depth] == child.label; ++size) {
          child.ahead = std::max(child.ahead, run[size].second->log10_p);
        }
        nodes_.push_back(child);
        runs.emplace_back(run.first(size), depth + 1);
        run = run.subspan(size);
      }
      nodes_[id].end_child = static_cast<Id>(nodes_.size());
    }
  }

  std::vector<Node> nodes_;
};

}  // namespace ductus
