// The part of a history that does not depend on the model's type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include <ghost/logic/function_ref.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

struct recorded_call;

class model_state {
 public:
  virtual ~model_state() = default;
  virtual std::unique_ptr<model_state> copy() const = 0;
  /// False for a model that cannot be compared.
  virtual bool comparable() const = 0;
  virtual bool same(const model_state& other) const = 0;
  virtual std::uint64_t hash() const = 0;
};

/// One call's arguments and result, and the model's operation.
class call_meaning {
 public:
  virtual ~call_meaning() = default;
  /// Runs the operation, and returns whether it explains the result. If not, `answer`, unless it is null, may
  /// get what the model returned.
  virtual bool apply(model_state& model, std::string* answer) const = 0;
  virtual std::string arguments() const = 0;
  /// Empty if there is none.
  virtual std::string result() const = 0;
};

/// A parameter pack can be followed by no default argument, so the name notes the caller's line.
struct call_name {
  call_name(const char* literal, site at = site::current()) : text(literal), where(at) {}
  const char* text;
  site where;
};

/// It runs the functions that it is given as ghost's own code, so that what they allocate is no part of the
/// scenario.
class recorder {
 public:
  recorder(function_ref<std::unique_ptr<model_state>()> initial, site where);
  recorder(const recorder&) = delete;
  recorder& operator=(const recorder&) = delete;
  ~recorder();

  void check(site where);

  /// One call. If it is destroyed before `returned`, the call threw.
  class scope {
   public:
    scope(recorder& in, call_name name, function_ref<std::unique_ptr<call_meaning>()> meaning);
    scope(const scope&) = delete;
    scope& operator=(const scope&) = delete;
    ~scope();
    void returned(function_ref<void(call_meaning&)> keep_result);

   private:
    void end(bool threw);

    recorder& in_;
    recorded_call* call_ = nullptr;  ///< null once it has ended, or when nothing is being checked
  };

 private:
  struct state;
  std::unique_ptr<state> state_;
};

}  // namespace ghost::detail
