// Reads a page with the bundled model, writes it as ALTO, and scores the model on any further inputs:
//
//   read_page scan.jpg scan.xml [DATA...]
#include <ductus/read.hpp>
#include <fstream>

using namespace ductus;

int main(int argc, char** argv) try {
  const auto recognizer = Recognizer::load("bundled");  // threads may share it
  if (argc < 3) throw Error("usage: read_page IMAGE ALTO [DATA...]");
  std::ifstream file(argv[1], std::ios::binary);
  if (!file) throw Error(std::string("cannot open ") + argv[1]);
  const std::string bytes(std::istreambuf_iterator<char>(file), {});

  Page page = recognizer.read_page(decode_image(bytes));  // regions, lines and words, in the page's pixels
  page.image = argv[1];
  write_page(page, argv[2], PageFormat::alto);
  std::printf("%s", page.text().c_str());

  if (argc == 3) return 0;
  const Scores scores = evaluate(recognizer, std::vector<Path>(argv + 3, argv + argc));
  std::printf("CER %.2f%%\n", scores.cer());
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
