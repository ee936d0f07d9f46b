#include "fuzz/targets.hpp"
#include "support/support.hpp"

TEST_CASE("each parser takes its seeds and gives a result or an error for their mutations") {
  for (const fuzz::Target& target : fuzz::targets()) {
    INFO(std::string(target.name));
    Random random({1});
    for (const std::string& seed : target.seeds) {
      REQUIRE(error_of([&] { target.take(seed); }) == "(no error)");
      for (int round = 0; round < 300; ++round) {
        std::string bytes = seed;
        for (Index edits = 1 + random.below(3); edits > 0; --edits) {
          // The structure of a large file is at its start.
          const auto place = [&] {
            return static_cast<std::size_t>(random.below(std::min<Index>(std::ssize(bytes), 2000) + 1));
          };
          const std::size_t at = place(), from = place(), length = random.below(12);
          const std::string byte(1, static_cast<char>(random.below(256)));
          const std::array<std::string, 4> parts{byte, "", "99999999", bytes.substr(from, length)};
          const Index kind = random.below(4);
          bytes.replace(at, kind == 1 ? length : 1, parts[kind]);
        }
        CHECK_NOTHROW(error_of([&] { target.take(bytes); }));
      }
    }
  }
}
