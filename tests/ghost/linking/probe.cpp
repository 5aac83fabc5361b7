// Prints the result of one exploration. Usage: probe aba, or probe before|during LIBRARY.
#include <iostream>
#include <string_view>

#include <dlfcn.h>

#include <ghost/explore.hpp>

namespace {

void reuse_an_address() {
  struct node {
    long values[5];
  };
  ghost::atomic<node*> top{new node{}};
  node* seen = top.load();
  ghost::jthread([&] {
    delete top.exchange(nullptr);
    top.store(new node{});
  }).join();
  ghost::check(!top.compare_exchange_strong(seen, seen), "ABA");
  delete top.load();
}

void increment_twice(const char* path) {
  void* library = dlopen(path, RTLD_NOW);
  ghost::check(library != nullptr, "the library loads");
  auto* increment = reinterpret_cast<void (*)(ghost::atomic<int>&)>(dlsym(library, "increment"));
  ghost::atomic<int> n{0};
  ghost::thread other([&] { increment(n); });
  increment(n);
  other.join();
  dlclose(library);
  ghost::check(n.load() == 2, "an update was lost");
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const ghost::options dpor{.strategy = ghost::strategy::dpor};
  const std::string_view mode = argv[1];
  if (mode == "aba") {
    std::cout << ghost::explore(dpor, reuse_an_address);
    const char* volatile block = new char;
    std::cout << (block[-1] == 42 ? "its own new\n" : "the usual new\n");
    delete block;
    return 0;
  }
  if (mode == "before") dlopen(argv[2], RTLD_NOW);
  std::cout << ghost::explore(dpor, [&] { increment_twice(argv[2]); });
}
