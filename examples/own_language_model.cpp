// A language model of your own, for a field that holds a year: four digits, the first of them a 1 or a 2.
// Here it decodes posteriors from elsewhere. For images, assign the same `Decoding` to a Recognizer's `decoding`.
#include <ductus/decode/decoding.hpp>
#include <ductus/decode/prefix/beam.hpp>

using namespace ductus;

struct Years {
  using State = int;  // the characters so far

  static Token token(std::string_view text) { return static_cast<unsigned char>(text[0]); }
  static State start() { return 0; }
  static Scored<State> score(State count, Token c) {
    const bool fits = count == 0 ? c == '1' || c == '2' : count < 4 && c >= '0' && c <= '9';
    return {fits ? -1.F : -10.F, count + 1};  // log10 of the probability, and the next state
  }
  static float finish(State count) { return count == 4 ? 0 : -10; }
};

int main() try {
  const Alphabet alphabet(U"1789B");
  // [frames, classes], with the blank last
  const xt::xtensor<float, 2> probabilities{
      {0.9F, 0, 0, 0, 0, 0.1F}, {0, 0, 0.3F, 0, 0.7F, 0}, {0, 0, 0, 1, 0, 0}, {0, 1, 0, 0, 0, 0}};
  const Decoding with_model{prefix_beam(alphabet, Years{})};
  std::printf("best path: %s\n", Decoding().transcribe(probabilities, -1, alphabet).text.c_str());
  std::printf("with the model: %s\n", with_model.transcribe(probabilities, -1, alphabet).text.c_str());
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
