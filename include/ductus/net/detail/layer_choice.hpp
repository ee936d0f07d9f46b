// Chooses layers of a network by their numbers or their kinds.
#pragma once

#include <charconv>
#include <ductus/dropout/detail/choice.hpp>
#include <ductus/net/detail/description.hpp>

namespace ductus::detail {

/// The first and the last of "3" or "0-7", or nothing for any other text.
inline std::optional<std::pair<Index, Index>> range_in(const std::string& text) {
  const char* const end = text.data() + text.size();
  Index first = -1;
  const char* at = std::from_chars(text.data(), end, first).ptr;
  Index last = first;
  if (at + 1 < end && *at == '-') at = std::from_chars(at + 1, end, last).ptr;
  if (at != end || first < 0) return {};
  return std::pair(first, last);
}

/// See `Network::set_rate_factor`.
[[gnu::noinline]] inline std::vector<Index> choose_layers(const Description& network, std::string_view choice) {
  std::vector<Index> chosen;
  for (const std::string& entry : split_at(',', choice)) {
    const std::optional range = range_in(entry);
    if (range && range->second >= network.size())
      fail("there is no layer ", range->second, "; the network's are numbered from 0 to ", network.size() - 1);
    const std::size_t before = chosen.size();
    for (Index i = 0; i < network.size(); ++i) {
      // A user's layer has its sizes in its kind.
      const bool named = split_at('<', network.nodes()[i].spec.kind)[0] == entry;
      if (range ? i >= range->first && i <= range->second : named) chosen.push_back(i);
    }
    if (chosen.size() == before)
      fail("'", entry,
           "' names no layer of the network; give a number, a range such as 0-7, or a kind such as Conv");
  }
  return chosen;
}

}  // namespace ductus::detail
