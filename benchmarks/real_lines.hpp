// The lines of the list that DUCTUS_LINES names.
#pragma once

#include <benchmark/benchmark.h>

#include <ductus/ductus.hpp>

namespace real_lines {

using namespace ductus;

inline void stop(const std::string& message) { throw Error(message); }

inline const char* variable(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr) detail::fail("set ", name, "; see the top of the benchmark's source file");
  return value;
}

inline std::vector<LineSource> sources() { return find_lines({variable("DUCTUS_LINES")}, Texts::needed, stop); }

/// A fair sample of `count` lines. A window that has a PCA is fitted to them.
inline detail::DataSet sample(Index count, const Network& network, FrontEnd& front_end) {
  detail::DataSet data = detail::DataLoader{network, front_end, 1, stop, stop}.load(
      sources(), true, [&](Index loaded) { return loaded >= count; });
  if (front_end.window && !front_end.window->fitted())
    fit_window(front_end, data.sample(count, network.pool()), network.pool());
  return data;
}

/// Makes an `Error` the benchmark's own, so that the others go on.
template <class Body>
auto guarded(const Body& function) {
  return [body = std::decay_t<Body>(function)](benchmark::State& state, const auto&... more) {
    try {
      body(state, more...);
    } catch (const Error& error) {
      state.SkipWithError(error.what());
    }
  };
}

}  // namespace real_lines
