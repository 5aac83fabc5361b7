// The field bugs with checks off, as cases for `ghost-check exec`. With no argument it lists them.
#include <cstdio>
#include <map>
#include <string>

#include <tests/field/bugs.hpp>

int main(int argc, char** argv) {
  using enum ghost::violation_kind;
  const std::map<ghost::violation_kind, std::string> names{{check_failed, "check-failed"},
                                                           {deadlock, "deadlock"},
                                                           {use_after_free, "use-after-free"},
                                                           {data_race, "data-race"},
                                                           {leak, "leak"}};
  for (const field::bug& bug : field::bugs()) {
    const auto offer = [&](const std::string& form, const auto& body, const std::string& outcome,
                           const char* memory) {
      const std::string name = bug.name + form;
      if (argc == 1)
        std::printf("%s;%s;--leaks --strategy dpor --memory %s;\n", name.c_str(), outcome.c_str(), memory);
      if (argc > 1 && name == argv[1]) body();
    };
    std::string kinds;
    for (const ghost::violation_kind kind : bug.plain.kinds)
      kinds += (kinds.empty() ? "" : "|") + names.at(kind);
    offer("", bug.plain.buggy, kinds, "cpp20");
    offer("/sc", bug.plain.buggy, bug.memory == ghost::memory::sc ? kinds : "exhausted", "sc");
    offer("/fixed", bug.plain.fixed, "exhausted", "cpp20");
    for (std::size_t n = 0; n < bug.half_fixes.size(); ++n)
      offer("/half" + std::to_string(n), bug.half_fixes[n], kinds, "cpp20");
  }
}
