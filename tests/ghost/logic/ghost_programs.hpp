// Small programs over all the operations of the logic, as data.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <string>
#include <vector>

#include <ghost/explore.hpp>

namespace ghost::test::generated {

/// What the threads of a program pass around.
enum class thing {
  cell,
  half_cell,
  frozen,
  token,
  variable,
  key,
  related_key,
  bound,
  invariant,
  object,
  seats,
  count
};
/// Where it is when they start.
enum class place { main, commons, invariant, parcel, mutex, nowhere, count };
// clang-format off
enum class op {
  set_flag, clear_flag, skip_if_flag, load_and_claim, claim, open_and_claim, open, use, open_and_use, read, freeze,
  disown, pack, unpack, move_parcel, reset_parcel, lock_and_use, share_and_claim, call, call_and_drop, call_and_throw,
  call_opening_nothing, increment, offer, help, use_global, other_key, fresh_key, add_key, erase_key, write_item, hold_late,
  // Each of the rest stands at most once in a program.
  end_thing, end_invariant, end_guard, make_late, count
};
// clang-format on

struct program {
  thing what;
  place starts;
  bool detaches;
  std::array<std::vector<op>, 3> threads;  ///< the first is main

  std::string text() const {
    std::string out = "thing " + std::to_string(static_cast<int>(what)) + ", place " +
                      std::to_string(static_cast<int>(starts)) + (detaches ? ", detached" : "");
    for (const std::vector<op>& ops : threads) {
      out += " |";
      for (const op each : ops) out += " " + std::to_string(static_cast<int>(each));
    }
    return out;
  }
};

/// Made and destroyed by hand. Its address may be used at any time, since the logic looks it up.
template <class T>
struct manual {
  manual() {}
  manual(const manual&) = delete;
  ~manual() { end(); }
  template <class... Args>
  void make(Args&&... args) {
    std::construct_at(&value, std::forward<Args>(args)...);
    alive = true;
  }
  void end() {
    if (std::exchange(alive, false)) std::destroy_at(&value);
  }
  union {
    T value;
  };
  bool alive = false;
};

/// Out of three. It cannot decide updates, so the live frames count.
struct few_seats {
  int count;
  few_seats operator*(const few_seats& other) const { return {count + other.count}; }
  bool valid() const { return count <= 3; }
  ra::remainder<few_seats> residual(const few_seats& part) const {
    if (part.count > count) return {};
    return {true, part.count == count ? std::nullopt : std::optional(few_seats{count - part.count})};
  }
  bool operator==(const few_seats&) const = default;
};

struct known_object {
  identity id{this, "object"};
};
struct shared_token {
  token key{"global"};
};

class world;
extern const predicate<void(const world*)> the_thing;
inline const predicate mentions_object{"mentions_object", [](const known_object&, token key) { key.own(); }};
inline const predicate count_is{"count_is", [](const atomic<int>& n) { return points_to(n); }};
inline const predicate entry_is_small{"entry_is_small", [](int key, int value, const atomic<int>& item) {
  pure(value < 3 && (key != 0 || points_to(item) <= value));
}};

class world {
 public:
  explicit world(const program& code) : code_(code) {
    const auto mentions = [&](op wanted) {
      return std::ranges::any_of(code.threads,
                                 [&](const auto& ops) { return std::ranges::count(ops, wanted); });
    };
    make_thing();
    const auto claims = the_thing.bind(this);
    if (code.starts == place::main) view_shift(claims);
    if (code.starts == place::commons) disown(claims);
    if (code.starts == place::parcel) box_.pack(claims);
    if (code.starts == place::mutex) guard_.make(mutex_, claims);
    flag_.store(code.starts != place::invariant);
    holder_.make("holder", [this] {
      if (!points_to(flag_)) the_thing(this);
    });
    if (mentions(op::increment) || mentions(op::offer)) client_.make(count_is.bind(count_));
    if (!mentions(op::offer) && !mentions(op::help)) return;
    offers_.make("offers", [this](const pending_commit& call) {
      if (points_to(stage_) == asked) call.own();
    }, pending_commit{});
  }

  void run() {
    const auto thread_body = [this](std::size_t index) {
      const std::vector<op>& ops = code_.threads[index];
      for (std::size_t i = 0; i < ops.size(); ++i) i += perform(ops[i]) ? 0 : 1;
    };
    const jthread first([&] { thread_body(1); });
    std::optional<jthread> second;
    atomic<bool> done{false};
    if (!code_.threads[2].empty()) {
      second.emplace([&] {
        thread_body(2);
        if (code_.detaches) done.store(true);
      });
      if (code_.detaches) second->detach();
    }
    thread_body(0);
    while (second && code_.detaches && !done.load()) spin();
  }

  void claim() const {
    switch (code_.what) {
      case thing::cell: points_to(cell_.value); break;
      case thing::half_cell: points_to(cell_.value, ra::half); break;
      case thing::frozen: frozen(cell_.value); break;
      case thing::token: token_.own(); break;
      case thing::variable: variable_.own(ra::half); break;
      case thing::key:
      case thing::related_key: map_.own(0); break;
      case thing::bound: counter_.own_lower_bound(1); break;
      case thing::invariant: holds(inner_.value); break;
      case thing::object: about_object_(); break;
      default: own(seats_, few_seats{1});
    }
  }

 private:
  enum { idle, asked, taken, served };

  void make_thing() {
    switch (code_.what) {
      case thing::token: token_ = token("token"); break;
      case thing::variable: variable_ = variable<int>("variable", 0); break;
      case thing::key:
      case thing::related_key:
        map_ = map<int, int>("map");
        view_shift([&] {
          map_.insert(0, 0);
          map_.insert(1, 0);
        });
        disown([&] { map_.own(1); });
        inner_.make("entries", [this] {
          const auto all = map_.own_authority();
          each(all, entry_is_small, item_);
          if (code_.what == thing::related_key && all.find(0)) pure(*all.find(1) <= *all.find(0));
        });
        break;
      case thing::bound: counter_ = monotone_counter("counter", 1); break;
      case thing::invariant: inner_.make("inner", [] {}); break;
      case thing::object:
        object_.make();
        token_ = token("token");
        about_object_ = mentions_object.bind(object_.value, token_);
        break;
      case thing::seats: seats_ = alloc(few_seats{2}); break;
      default: cell_.make(0);
    }
    if (code_.what == thing::frozen) freeze(cell_.value);
    if (code_.what == thing::half_cell && code_.starts != place::nowhere) disown([&] { claim(); });
  }

  bool has_cell() const { return code_.what <= thing::frozen; }

  bool has_map() const { return code_.what == thing::key || code_.what == thing::related_key; }

  void bump(int key) const {
    open(inner_.value);
    map_.set(key, map_.own(key) + 1);
  }
  void change() const {
    switch (code_.what) {
      case thing::variable: variable_.set(1); break;
      case thing::key:
      case thing::related_key: bump(0); break;
      case thing::bound: counter_.grow_to(2); break;
      case thing::invariant: open(inner_.value); break;
      case thing::seats: update(seats_, few_seats{1}, few_seats{3}); break;
      default: the_thing(this);
    }
  }
  void use() {
    has_cell() ? cell_.value.write(1) : view_shift([&] { change(); });
  }

  void end_thing() {
    switch (code_.what) {
      case thing::token: retire(token_); break;
      case thing::variable: retire(variable_); break;
      case thing::key:
      case thing::related_key: retire(map_, 0); break;
      case thing::bound: retire(counter_); break;
      case thing::invariant: inner_.end(); break;
      case thing::object: object_.end(); break;
      case thing::seats: retire(seats_); break;
      default: cell_.end();
    }
  }

  contract<int> increments() const {
    return contract<int>("increment").atomic(count_is.bind(count_), [this](int n, int r) {
      pure_equal(count_is(count_), n + 1);
      pure_equal(r, n);
    });
  }
  int add_one() {
    return GHOST_STEP(count_.fetch_add(1), [](int old) { commit(old); });
  }
  /// Offers the call, and does it itself unless a helper has taken it.
  int offer() {
    int stage = idle;
    if (!GHOST_STEP(stage_.compare_exchange_strong(stage, asked), [&](bool won) {
      if (won) offers_.value.set_witness(pending_commit::current());
    }))
      return add_one();
    if (stage = asked; stage_.compare_exchange_strong(stage, served)) return add_one();
    while (stage_.load() != served) spin();
    return answer_;
  }
  void help() {
    int stage = asked;
    pending_commit call;
    if (!GHOST_STEP(stage_.compare_exchange_strong(stage, taken), [&](bool won) {
      if (won) call = offers_.value.witness();
    }))
      return;
    answer_ = GHOST_STEP(count_.fetch_add(1), [&](int old) { call.commit(old); });
    stage_.store(served);
  }

  /// False if the next operation is to be skipped.
  bool perform(op what) {
    const auto claims = the_thing.bind(this);
    const auto opening = [&](auto code) {
      view_shift([&] {
        open(holder_.value);
        code();
      });
    };
    switch (what) {
      case op::set_flag: flag_.store(true); break;
      case op::clear_flag: flag_.store(false); break;
      case op::skip_if_flag: return !flag_.load();
      case op::load_and_claim:
        GHOST_STEP(flag_.load(), [&](bool gone) {
          if (!gone) claims();
        });
        break;
      case op::claim: view_shift(claims); break;
      case op::open_and_claim: opening(claims); break;
      case op::open: opening([] {}); break;
      case op::use: use(); break;
      case op::open_and_use: opening([&] { change(); }); break;
      case op::read:
        if (has_cell()) (void)cell_.value.read();
        break;
      case op::freeze:
        if (has_cell()) freeze(cell_.value);
        break;
      case op::disown: disown(claims); break;
      case op::pack: box_.pack(claims); break;
      case op::unpack: box_.unpack(); break;
      case op::move_parcel: (void)parcel(std::move(box_)); break;
      case op::reset_parcel: box_ = parcel(); break;
      case op::lock_and_use: (void)std::lock_guard(mutex_), use(); break;
      case op::share_and_claim: (void)std::shared_lock(mutex_), view_shift([&] { claim_a_little(); }); break;
      case op::call: GHOST_CALL(use(), contract<>("call").pre(claims).post(claims)); break;
      case op::call_and_drop: GHOST_CALL(void(), contract<>("drop").pre(claims)); break;
      case op::call_and_throw: try { GHOST_CALL(throw 1, contract<>("throw").pre(claims).throws(claims));
        } catch (int) {  // NOLINT(bugprone-empty-catch): the program goes on
        }
        break;
      case op::call_opening_nothing: GHOST_CALL(void(flag_.load()), contract<>("closed").opens()); break;
      case op::increment: GHOST_CALL(add_one(), increments()); break;
      case op::offer: GHOST_CALL(offer(), increments()); break;
      case op::help: help(); break;
      case op::use_global: disown([] { global<shared_token>().key.own(); }); break;
      case op::other_key:
        if (has_map()) disown([&] { map_.own(1); }), view_shift([&] { bump(1); });
        break;
      case op::fresh_key:
        if (has_map()) view_shift([&] { open(inner_.value), alloc_key(map_, ra::share(ra::whole, 0)); });
        break;
      case op::add_key:
        if (has_map()) view_shift([&] { open(inner_.value), map_.insert(2, 0); });
        break;
      case op::erase_key:
        if (has_map()) view_shift([&] { open(inner_.value), map_.erase(0); });
        break;
      case op::write_item: item_.store(item_.load() + 1); break;
      case op::hold_late: view_shift([&] { holds(late_.value); }); break;
      case op::end_thing: end_thing(); break;
      case op::end_invariant: holder_.end(); break;
      case op::end_guard: guard_.end(); break;
      default: late_.make(claims);
    }
    return true;
  }
  void claim_a_little() const {
    code_.what <= thing::half_cell ? void(points_to(cell_.value, ra::quarter)) : claim();
  }

  const program& code_;
  identity id_{this, "world"};
  atomic<bool> flag_;
  atomic<int> count_{0}, item_{0}, stage_{idle};
  int answer_ = 0;
  shared_mutex mutex_;

  manual<cell<int>> cell_;
  manual<known_object> object_;
  token token_;
  variable<int> variable_;
  map<int, int> map_;
  monotone_counter counter_;
  name<few_seats> seats_;
  assertion<> about_object_;
  manual<invariant<>> inner_;

  parcel box_;
  manual<lock_invariant> guard_;
  manual<invariant<>> holder_, late_, client_;
  manual<invariant<pending_commit>> offers_;
};

inline const predicate<void(const world*)> the_thing{"the_thing", [](const world* all) { all->claim(); }};

}  // namespace ghost::test::generated
