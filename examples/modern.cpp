// Trains and reads with the network of modern.hpp:
//
//   modern lines/ -o model.safetensors --minutes 10 --dropout 0.2
//
// Its layers are all the library's, so `ductus read` opens the model too.
#include "modern.hpp"

#include <ductus/cli.hpp>

int main(int argc, char** argv) { return ductus::run_trainer<modern::Net>(argc, argv); }
