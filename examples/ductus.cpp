// The `ductus` tool.
#include <ductus/app/run_tool.hpp>

int main(int argc, char** argv) { return ductus::run_tool(argc, argv, ductus::stock_architectures()); }
