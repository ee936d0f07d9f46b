// Embeds a recogniser: read_line MODEL IMAGE
#include <ductus/ductus.hpp>

using namespace ductus;

int main(int argc, char** argv) try {
  if (argc != 3) throw Error("usage: read_line MODEL IMAGE");
  auto recognizer = Recognizer::load(argv[1]);
  const Transcription line = recognizer.read(load_image(argv[2]));
  std::printf("%s\n", line.text.c_str());
  for (const Word& word : line.words) {
    std::printf("%s at x = %td, confidence %.2f\n", word.text.c_str(), word.box.x, word.confidence);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
