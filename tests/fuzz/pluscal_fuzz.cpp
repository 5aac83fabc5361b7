// A libFuzzer target for the PlusCal reader and checker: any bytes give a result or a `pluscal::error`.
// An input is a module, then the modules that it imports, then a `.cfg` file. Without a module it is a `.cfg`
// file for the one below.
#include <cstddef>
#include <cstdint>

#include <ghost/pluscal/check.hpp>
#include <ghost/pluscal/model.hpp>

namespace {

constexpr std::string_view default_module = R"(---- MODULE MCTickets ----
EXTENDS Bags, TLC
CONSTANTS Clients, Max
Nobody == CHOOSE c : c \notin Clients
(* --algorithm Tickets {
  variables next = 0, holder = Nobody;
  process (Client \in Clients) {
    take: while (TRUE) { await holder = Nobody; holder := self; next := next + 1; give: holder := Nobody }
  }
} *)
Q == INSTANCE Queue WITH items <- <<next>>
Exclusive == Q!Typed /\ \A a, b \in Clients : pc[a] = "give" /\ pc[b] = "give" => a = b
Small == next <= Max
Rises == next' >= next
Few == 0..3
Short(S) == UNION {[1..n -> S] : n \in Few}
Interchangeable == Permutations(Clients)
Served == <>(next > 0)
====
---- MODULE Queue ----
VARIABLE items
Typed == items \in Seq(Nat)
====
)";

std::optional<std::string> file_in(std::string_view text, const std::string& path) {
  constexpr std::size_t npos = std::string_view::npos;
  std::size_t start = text.rfind("====");
  if (!path.ends_with(".cfg")) {
    start = text.find("---- MODULE " + path.substr(0, path.rfind('.')));
  } else if (start != npos) {
    start = text.find_first_not_of("=\n", start);
  }
  return start == npos ? std::nullopt : std::optional(std::string(text.substr(start)));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ghost::pluscal;
  std::string text(reinterpret_cast<const char*>(data), size);
  const auto mentions = [&](std::string_view word) { return text.find(word) != std::string::npos; };
  if (!mentions("MODULE")) text.insert(0, default_module);
  parameters given;
  if (mentions("CONSTANT N\n")) given.constants = {{"N", "2"}};
  for (const char* invariant : {"Exclusion", "Bounded"}) {
    if (mentions(invariant)) given.invariants.emplace_back(invariant);
  }
  const detail::file_access files{[&](const std::string& path) { return file_in(text, path); }, true};
  try {
    // Low limits keep each input quick, and bring the code that enforces them within reach.
    const program read = detail::programs::from(detail::build_model(text, "fuzz.tla", given, 5000, files));
    to_string(check(read, {.max_states = 20}));
  } catch (const error& refused) {
    if (*refused.what() == '\0') __builtin_trap();
  }
  return 0;
}
