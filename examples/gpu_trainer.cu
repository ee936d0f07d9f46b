// A trainer for the GPU, with the layer and a dropout policy of the other examples as they are.
//
//   gpu_trainer lines/ -o model.safetensors --minutes 10
//   gpu_trainer read line.png -m model.safetensors --backend cpu
#include <ductus/cli.hpp>

#include "own_layer.hpp"
#include "own_policies.hpp"

using namespace ductus;
using namespace own;

struct Net : Chain<Blstm<128, Zoneout>, Dense<128>, LearnedRelu, Blstm<128, Zoneout>, Classes> {};

int main(int argc, char** argv) { return run_trainer<Net, Cuda, Cpu>(argc, argv); }
