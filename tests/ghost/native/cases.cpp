// With no argument it lists the cases, and with a name it runs one.
#include <cstdio>
#include <cstring>

#include <tests/ghost/native/cases.hpp>

namespace {
constinit const cases::entry* last_case = nullptr;
}

cases::entry::entry(const char* name, int (*run)(), const char* expected, const char* flags, const char* says)
    : name(name), expected(expected), flags(flags), says(says), run(run), next(last_case) {
  last_case = this;
}

int main(int argc, char** argv) {
  for (const cases::entry* each = last_case; each != nullptr; each = each->next) {
    if (argc == 1) std::printf("%s;%s;%s;%s\n", each->name, each->expected, each->flags, each->says);
    if (argc == 1 || std::strcmp(argv[1], each->name) != 0) continue;
    // As test frameworks do. The next execution must find it as it was.
    argv[1][0] = '?';
    return each->run();
  }
  return argc == 1 ? 0 : 9;
}
