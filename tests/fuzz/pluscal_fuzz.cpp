// A libFuzzer target for the PlusCal reader and checker: any bytes give a result or a `pluscal::error`.
#include <cstddef>
#include <cstdint>

#include <ghost/pluscal/check.hpp>
#include <ghost/pluscal/model.hpp>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ghost::pluscal;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  const auto mentions = [&](std::string_view word) { return text.find(word) != std::string_view::npos; };
  parameters given;
  if (mentions("CONSTANT N")) given.constants = {{"N", "2"}};
  for (const char* invariant : {"Exclusion", "Bounded"}) {
    if (mentions(invariant)) given.invariants.emplace_back(invariant);
  }
  try {
    // Low limits keep each input quick, and bring the code that enforces them within reach.
    const program read = detail::programs::from(detail::build_model(text, "fuzz.tla", given, 5000));
    to_string(check(read, {.max_states = 20}));
  } catch (const error& refused) {
    if (*refused.what() == '\0') __builtin_trap();
  }
  return 0;
}
