// What the passes of one execution have shown of its prophecies.
#pragma once

#include <deque>
#include <map>

#include <ghost/logic/prophecy.hpp>
#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// A pass that scouts learns the resolutions, and one that checks takes them as its guesses. If that fails
/// while a guess is still open, a further pass scouts from there to see whether the guess was right.
class prophecy_log final : public foresight {
 public:
  static prophecy_log& of(host& runtime);

  bool is_scouting() const override { return now.scouted; }
  bool needs_pass(bool failed, std::string& obstacle) override;
  void excused_assumption() override;
  bool drop_excused_resolutions() override;

  const any_value* guess(thread_logic& self, const prophecy_id& of, site where);
  void resolve(const prophecy_id& of, value_view value);

  using resolutions = std::map<object_id, std::vector<any_value>>;
  struct pass {
    bool scouted = false;
    site lost_at{};                   ///< of ghost code that could not be followed to its end while scouting
    bool resolved_past_loss = false;  ///< that code may have had a resolution that would have come first
    bool out_of_order = false;
    std::uint32_t operations = 0;
    resolutions resolved{};
    std::optional<resolutions> before_assumption{};  ///< those made before the first that was false
    struct guess {
      prophecy_id of;
      std::size_t index;
      site where;
    };
    std::vector<guess> guesses{};
  } now;

  /// What scouting knows of ghost state beyond the ledger: the parts that updates have made, newest last.
  struct known_name {
    const name_type* type;
    std::vector<std::pair<any_value, any_value>> parts{};
  };
  std::map<object_id, known_name> names;

  /// If set, the next pass scouts once this many operations have ended.
  std::optional<std::uint32_t> scouts_after;

 private:
  static const any_value* find(const resolutions& in, const pass::guess& wanted);

  resolutions answers_;
  std::optional<resolutions> reachable_;  ///< those before an assumption that is false under the right values
  bool has_answers_ = false, confirmed_ = false, doubtful_ = false;
  site lost_at_;  ///< in the pass that confirmed them
  unsigned passes_ = 0;
};

}  // namespace ghost::detail
