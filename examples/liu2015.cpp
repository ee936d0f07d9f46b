// Liu et al. 2015, for images or online ink, with its front end written out. As it stands, this is the tool's
// `--net liu2015`, and each program reads the other's models.
//
//   liu2015 lineStrokes/ -o model.safetensors --minutes 30
//   liu2015 read note.inkml -m model.safetensors
#include <ductus/architectures/liu2015.hpp>
#include <ductus/cli.hpp>

using namespace ductus;

using Recurrent = Blstm<120, Peepholes>;

struct Liu : Chain<Recurrent, Recurrent, Recurrent, Recurrent, Recurrent, Classes> {
  static Recipe recipe() {
    Recipe recipe = Liu2015::recipe();
    recipe.front_end = {.height = 60,
                        .reach = 4.2F,
                        .steps = Steps{.level = true},
                        .window = SlidingWindow{.features = Features::cosine, .width = 30, .components = 50}};
    return recipe;
  }
  static Recipe paper_recipe() { return Liu2015::paper_recipe(); }
};

int main(int argc, char** argv) { return run_trainer<Liu, Cpu>(argc, argv); }
