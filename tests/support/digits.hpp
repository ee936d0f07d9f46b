// A task that a tiny network learns in a second: lines of digits, drawn as on a seven-segment display.
#pragma once

#include <ductus/architectures/paper_recipe.hpp>
#include <ductus/image/image_file.hpp>
#include <ductus/optim/train_options.hpp>

#include "support/support.hpp"

namespace support {

// tests/fixtures holds files of this type, so it must not change.
struct TinyNet
    : Chain<Conv<16, Window<4, 4>, Stride<2, 4>>, BatchNorm, Relu, StackHeight, Blstm<16, Before>, Classes> {
  static Recipe recipe() {
    return {.front_end = {.height = 16, .reach = 2.2F, .squeeze = 1.8F},
            .schedule = {.rate = 0.01F, .warm_up = 20},
            .batch_pixels = 3000,
            .augment = 0.3F,
            .dropout = {{"Before", 0.1F}}};
  }
};

// The same holds for this one, which has the papers' kind of front end and recipe.
struct TinyWindowNet : Chain<Blstm<16, Before, After>, Classes> {
  static Recipe recipe() {
    return {.front_end = {.height = 18,
                          .reach = 2.2F,
                          .steps = Steps{.stretch = true, .level = true, .padding = 4},
                          .window = SlidingWindow{.features = Features::cosine, .width = 9, .components = 12}},
            .schedule = {.rate = 0.02F, .warm_up = 20},
            .batch_pixels = 6000,
            .augment = 0.3F,
            .dropout = {{"", 0.1F}},
            .placement = "after"};
  }
  static Recipe paper_recipe() { return online_sgd(recipe(), 0.01F, 0.1F); }
};

inline Recipe tiny_hmm_recipe(HmmObjective objective) {
  Recipe recipe{.front_end = TinyWindowNet::recipe().front_end,
                .optimizer = {.method = Method::adamw, .averaging = 0.9F},
                .schedule = {.rate = 0.02F, .warm_up = 20},
                .augment = 0,
                .hmm = HmmRecipe{.objective = objective, .states = 3, .pretraining = 4000, .batch_frames = 32}};
  recipe.front_end.window = {.features = Features::cosine, .width = 5, .shift = 2, .components = 10};
  return recipe;
}

struct TinyGmm : Chain<Mixtures<2>> {
  static Recipe recipe() { return tiny_hmm_recipe(HmmObjective::likelihood); }
};

struct TinyDnn : Chain<Splice<2>, Dense<32>, Sigmoid, Classes> {
  static Recipe recipe() { return tiny_hmm_recipe(HmmObjective::cross_entropy); }
};

inline constexpr Index digit_pitch = 18;
inline constexpr Index digit_margin = 12;

/// A digit is 12 by 22 pixels, and starts 9 below the top. Other characters leave a gap.
inline Image draw_digits(const std::string& text) {
  constexpr std::array<Box, 7> segments{{{0, 0, 12, 2},
                                         {10, 0, 2, 12},
                                         {10, 10, 2, 12},
                                         {0, 20, 12, 2},
                                         {0, 10, 2, 12},
                                         {0, 0, 2, 12},
                                         {0, 10, 12, 2}}};
  constexpr std::array<unsigned, 10> lit{0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F};
  Image image = white_image(2 * digit_margin + digit_pitch * std::ssize(text), 40);
  for (Index i = 0; i < std::ssize(text); ++i) {
    for (unsigned s = 0; s < segments.size() && text[i] >= '0' && text[i] <= '9'; ++s) {
      if (((lit[text[i] - '0'] >> s) & 1U) == 0) continue;
      for (Index y = 0; y < segments[s].height; ++y) {
        std::fill_n(&image(9 + segments[s].y + y, digit_margin + i * digit_pitch + segments[s].x),
                    segments[s].width, 0);
      }
    }
  }
  return image;
}

/// Writes `count` lines of two words into the folder `name`, and returns the path of their list.
inline std::string write_digits(const TempFolder& folder, const std::string& name, Index count,
                                std::string_view digits = "0234589") {
  Random random({static_cast<std::uint64_t>(count)});
  std::string list;
  for (Index i = 0; i < count; ++i) {
    std::string text(6 + random.below(3), ' ');
    for (char& c : text) c = digits[random.below(std::ssize(digits))];
    text[2 + random.below(2)] = ' ';
    const std::string file = detail::concat(name, "/", i, ".png");
    folder.write(file, detail::encode_png(draw_digits(text)));
    list += detail::concat(file, "\t", text, "\n");
  }
  return folder.write(name + ".tsv", list);
}

inline std::string fixture(const std::string& name) {
  return std::string(DUCTUS_SOURCE_DIR) + "/tests/fixtures/" + name;
}

}  // namespace support
