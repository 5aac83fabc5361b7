// The scenario "any operations, with any arguments, on several threads", made from a table.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <boost/hana/concept/foldable.hpp>
#include <boost/hana/for_each.hpp>
#include <boost/hana/tuple.hpp>

#include <ghost/fuzz/arguments.hpp>
#include <ghost/logic/function_ref.hpp>
#include <ra/detail/print.hpp>

namespace ghost::fuzz {

/// A row of a table. `function` is a member function of the state, or takes the state first. Each other
/// parameter is a `bool`, an integer, a `between`, a `thread_index`, or an optional, pair, tuple or Hana
/// struct of the first three.
template <class F>
struct operation {
  operation(std::string its_name, F its_function, std::source_location at = std::source_location::current())
      : name(std::move(its_name)), function(std::move(its_function)), where(at) {}

  std::string name;
  F function;
  std::source_location where;
};

/// How much a table of operations does in one execution.
struct workload {
  unsigned threads = 3;  ///< from 1 to 128, the one that makes the state included
  unsigned calls = 6;    ///< the most that each thread makes
};

}  // namespace ghost::fuzz

namespace ghost::detail {

/// One thread's calls, as a line of the report.
class operation_log {
 public:
  explicit operation_log(unsigned index) : thread{index} {}
  /// Each asks for its text only in the run that is traced for a report.
  void called(const std::string& name, function_ref<std::string()> arguments);
  void returned(function_ref<std::string()> result) const;

  const fuzz::thread_index thread;

 private:
  std::size_t line_ = SIZE_MAX;
};

using erased_operation = std::function<void(void* state, operation_log& log)>;

void run_operations(const std::vector<erased_operation>& table, fuzz::workload size, void* state,
                    std::source_location where);

// The types of the parameters that follow the state, as a tuple.
template <class R, class State, class... A>
std::tuple<std::remove_cvref_t<A>...> after_state(const std::function<R(State, A...)>&);
template <class F>
auto parameters_of(const F& f) -> decltype(detail::after_state(std::function(f)));
template <class R, class State, class... A>
std::tuple<std::remove_cvref_t<A>...> parameters_of(R (State::*)(A...));
template <class R, class State, class... A>
std::tuple<std::remove_cvref_t<A>...> parameters_of(R (State::*)(A...) const);

template <class T>
concept operation_parameter = std::same_as<T, fuzz::thread_index> || is_drawable<T>();

template <class State, class F, class... A>
erased_operation erase_operation(const fuzz::operation<F>& row, std::tuple<A...>* /*parameters*/) {
  static_assert(
      (operation_parameter<A> && ...),
      "an operation's parameters are bool, integers, fuzz::between, fuzz::thread_index, or optionals, "
      "tuples and Hana structs of them; make anything else with ghost::choose in its body");
  static_assert(std::invocable<const F&, State&, A...>, "an operation takes the state first, by reference");
  if constexpr ((operation_parameter<A> && ...) && std::invocable<const F&, State&, A...>) {
    return [row](void* state, operation_log& log) {
      const auto call = [&](A... arguments) {
        [[maybe_unused]] const auto fill = [&]<class T>(T& argument) {
          if constexpr (std::same_as<T, fuzz::thread_index>) {
            argument = log.thread;
          } else {
            detail::draw(argument, row.where);
          }
        };
        (fill(arguments), ...);
        log.called(row.name, [&] {
          std::string text;
          ((text += std::same_as<A, fuzz::thread_index>
                        ? ""
                        : (text.empty() ? "" : ", ") + ra::detail::print(arguments)),
           ...);
          return text;
        });
        if constexpr (std::is_void_v<std::invoke_result_t<const F&, State&, A...>>) {
          std::invoke(row.function, *static_cast<State*>(state), std::move(arguments)...);
          log.returned([] { return std::string(); });
        } else {
          const auto& result =
              std::invoke(row.function, *static_cast<State*>(state), std::move(arguments)...);
          log.returned([&] { return ra::detail::print(result); });
        }
      };
      call(A{}...);
    };
  }
  return {};
}

}  // namespace ghost::detail

namespace ghost::fuzz {

/// A scenario that makes a `State`, lets each thread call operations of `table` on it, joins the threads, and
/// calls the state's `finish()` if it has one. `table` is a `boost::hana::tuple` of `operation`s. A report
/// lists each thread's calls with their arguments and results. Every strategy can explore it. If `size` is
/// out of range or the table is empty, running the scenario is a `misuse`.
template <std::default_initializable State, class Table>
  requires(boost::hana::Foldable<Table>::value)
std::function<void()> operations(const Table& table, workload size = {},
                                 std::source_location where = std::source_location::current()) {
  std::vector<detail::erased_operation> rows;
  boost::hana::for_each(table, [&]<class F>(const operation<F>& row) {
    constexpr bool has_signature = requires { detail::parameters_of(row.function); };
    static_assert(has_signature, "an operation must spell out its parameters' types: it cannot take auto");
    if constexpr (has_signature) {
      using parameters = decltype(detail::parameters_of(row.function));
      rows.push_back(detail::erase_operation<State>(row, static_cast<parameters*>(nullptr)));
    }
  });
  return [rows = std::move(rows), size, where] {
    State state{};
    detail::run_operations(rows, size, std::addressof(state), where);
    if constexpr (requires { state.finish(); }) state.finish();
  };
}

}  // namespace ghost::fuzz
