#include <ductus/recognize/recognizer.hpp>

#include "support/digits.hpp"

TEST_CASE("a model of format version 1 reads text with confidences and word boxes") {
  auto recognizer = Recognizer::load<TinyNet>(fixture("v1.safetensors"));
  const Transcription line = recognizer.read(draw_digits("908 2345"));
  CHECK(line.text == "908 2345");
  CHECK(line.confidence > 0.5);
  CHECK(line.confidence <= 1);
  REQUIRE(line.words.size() == 2);
  CHECK(line.words[1].text == "2345");
  const Box box = line.words[1].box;
  const Box drawn{digit_margin + 4 * digit_pitch, 9, 3 * digit_pitch + 12, 22};
  for (const Index slack : {drawn.x - box.x, drawn.y - box.y, box.x + box.width - drawn.x - drawn.width,
                            box.y + box.height - drawn.y - drawn.height}) {
    CHECK(slack >= 0);
    CHECK(slack <= 5);
  }
}

TEST_CASE("a model of format version 2 reads through its stored window") {
  const Transcription line =
      Recognizer::load<TinyWindowNet>(fixture("v2.safetensors")).read(draw_digits("908 2345"));
  CHECK(line.text == "908 2345");
  REQUIRE(line.words.size() == 2);
  CHECK(std::abs(line.words[1].box.x - digit_margin - 4 * digit_pitch) <= 5);
}

TEST_CASE("a model of format version 3 reads with its stored language model and places each character") {
  auto recognizer = Recognizer::load<TinyNet>(fixture("v3.safetensors"));
  recognizer.decoding.search.count = 3;
  recognizer.decoding.search.beam = 30;
  const Transcription line = recognizer.read(draw_digits("908 2345"));
  REQUIRE(line.text == "908 2345");
  REQUIRE(line.alternatives.size() == 3);
  CHECK(line.alternatives[0].text == line.text);
  CHECK(line.alternatives[0].language < 0);
  CHECK(line.alternatives[1].total < line.alternatives[0].total);
  for (Index i = 0; i < 4; ++i) {
    const Box box = line.words[1].characters.at(i).box;
    const Index middle = digit_margin + (4 + i) * digit_pitch + 6;
    CHECK(std::abs(box.x + box.width / 2 - middle) <= digit_pitch / 2);
  }
  CHECK(Recognizer::load<TinyNet>(fixture("v3.safetensors"), {.language_model = false}).decoding.decoder ==
        nullptr);
}

TEST_CASE("a model of format version 4 reads with its packed models of words and characters") {
  auto recognizer = Recognizer::load<TinyNet>(fixture("v4.safetensors"));
  const std::optional<NgramModel>& words = recognizer.language().words;
  CHECK((words && words->token("345") != words->unknown() && recognizer.language().characters));
  CHECK(recognizer.decoding.calibration.weights != Calibration::neutral);
  CHECK(recognizer.read(draw_digits("908 2345")).text == "908 2345");
}

TEST_CASE("a model of format version 5 reads by its description") {
  CHECK(Recognizer::load(fixture("v5.safetensors")).read(draw_digits("908 2345")).text == "908 2345");
}

TEST_CASE("lines read alike alone and together and bare paper reads as nothing") {
  auto recognizer = Recognizer::load<TinyNet>(fixture("v1.safetensors"));
  const std::vector<Image> images{draw_digits("22 8403"), white_image(300, 40), white_image(1, 1),
                                  draw_digits("590 435")};
  const std::vector<Transcription> lines = recognizer.read(images);
  CHECK(lines[1].text.empty());
  CHECK(lines[2].text.empty());
  CHECK(lines[3].text == "590 435");
  CHECK(lines[3].confidence == recognizer.read(images[3]).confidence);
}

TEST_CASE("a released model of stock layers opens without its type and reads as with it") {
  const auto compare = [](const Recognizer& typed, const std::string& model) {
    const Transcription wanted = typed.read(draw_digits("590 435"));
    const Transcription got = Recognizer::load(model).read(draw_digits("590 435"));
    CHECK((got.text == wanted.text && got.confidence == wanted.confidence));
  };
  for (const char* name : {"v1.safetensors", "v3.safetensors", "v4.safetensors"})
    compare(Recognizer::load<TinyNet>(fixture(name)), fixture(name));
  compare(Recognizer::load<TinyWindowNet>(fixture("v2.safetensors")), fixture("v2.safetensors"));
}

TEST_CASE("the network of a recogniser that was opened without its type can still be trained") {
  auto recognizer = Recognizer::load(fixture("v1.safetensors"));
  const std::vector<float> before = recognizer.network().weights();
  const auto optimizer = Architecture::of<TinyNet>().make_optimizer(recognizer.network(), {});
  recognizer.network().backpropagate(random_batch(recognizer.network().input(), {60}, 3), 0);
  optimizer->step(1e-4F);
  CHECK(recognizer.network().weights() != before);
  CHECK(recognizer.read(draw_digits("590 435")).text == "590 435");
}

TEST_CASE_TEMPLATE("a model with a damaged header gives an error or reads", Net, TinyNet, TinyWindowNet) {
  const TempFolder folder;
  const std::string bytes =
      detail::read_file(fixture(std::same_as<Net, TinyNet> ? "v1.safetensors" : "v2.safetensors"));
  Random random({1});
  int errors = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string damaged = bytes;
    damaged[random.below(1500)] = "09-\"{],\xFF"[random.below(8)];
    const auto read = [&] {
      Recognizer::load<Net>(folder.write("m", damaged), {.threads = 1}).read(draw_digits("20"));
    };
    errors += error_of(read) == "(no error)" ? 0 : 1;
  }
  CHECK(errors > 200);
}

TEST_CASE("many lines of all lengths read alike on one thread and on sixteen") {
  Random random({5});
  std::vector<Image> lines(150);
  for (Image& line : lines) line = draw_digits(detail::concat("2 ", std::string(1 + random.below(90), '8'), " 35"));
  const auto read = [&](int threads) {
    return Recognizer::load<TinyNet>(fixture("v3.safetensors"), {.threads = threads}).read(lines);
  };
  const std::vector<Transcription> one = read(1), many = read(16);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    CHECK((many[i].text == one[i].text && many[i].confidence == one[i].confidence));
    CHECK(many[i].words.back().box.x >
          static_cast<Index>(lines[i].shape(1)) - 4 * digit_pitch);  // so it is this line's
  }
}
