// ordinary-bench N: runs workload WN once, on std types. It is built with checks off and -fsanitize=thread.
#include <cstdlib>
#include <thread>

#include <tests/bench/workloads.hpp>

namespace {

template <class Program>
void run_once() {
  Program program{};
  {
    const auto part = [&](int thread) { program.run(thread); };
    const std::jthread first(part, 0), second(part, 1), third(part, 2);
  }
  program.check();
}

}  // namespace

int main(int argc, char** argv) {
  using namespace workloads;
  constexpr std::array all{run_once<counter_program>, run_once<spin_lock_program>, run_once<dartino_program>,
                           run_once<helping_stack_program>};
  const std::size_t number = argc == 2 ? std::strtoul(argv[1], nullptr, 10) : 0;
  if (number < 1 || number > all.size()) return 2;
  all[number - 1]();
}
