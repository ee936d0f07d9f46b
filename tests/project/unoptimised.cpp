// Built without optimisation, it must warn once, and through the handler. It also shows that core.hpp links
// nothing.
#include <ductus/core.hpp>

int main() try {
  int warnings = 0;
  ductus::set_message_handler([&](const std::string& message) {
    if (message.find("without optimisation") != std::string::npos) ++warnings;
  });
  ductus::ThreadPool pool(1);
  const ductus::Cpu first(pool);
  const ductus::Cpu second(pool);
  return warnings == 1 ? 0 : 1;
} catch (const std::exception&) {
  return 1;
}
