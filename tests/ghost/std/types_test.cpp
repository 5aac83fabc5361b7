// The std-shaped types and their checks, on fibers and on real threads.
#include <cstring>
#include <stdexcept>
#include <thread>

#include <tests/ghost/std/surface.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using namespace std::chrono_literals;
using enum std::memory_order;

namespace {

struct process {
  GHOST(ghost::identity id{this, "process"};)
  ghost::cell<process*> next;
  process() { ghost::label(next, "next"); }
};

constinit ghost::atomic<int> global_counter{10};
constinit ghost::mutex global_mutex;
constinit ghost::cell<int> global_cell{20};

void pass_message(std::memory_order store, std::memory_order load) {
  ghost::cell<int> data;
  ghost::atomic<bool> flag;
  ghost::jthread sender([&] {
    data.write(1);
    flag.store(true, store);
  });
  while (!flag.load(load)) ghost::spin();
  ghost::check(data.read() == 1);
}

}  // namespace

TEST_CASE("the surface works in every runtime") {
  for (const auto use : surface::all) {
    use([](bool ok) { CHECK(ok); });
    passes_everywhere([&] { use([](bool ok) { ghost::check(ok); }); });
  }
}

TEST_CASE("a CAS ignores padding, and works on a large struct") {
  passes_everywhere([] {
    struct wide {
      long a, b, c;
    };
    ghost::atomic<wide> x{{1, 2, 3}};
    wide expected{1, 2, 4};
    ghost::check(!x.compare_exchange_strong(expected, {}) && expected.c == 3 &&
                 x.compare_exchange_strong(expected, {}));
#if __has_builtin(__builtin_clear_padding)
    struct gappy {
      char a;
      int b;
    } dirty;
    std::memset(&dirty, 0xff, sizeof dirty);
    dirty.a = 1;
    dirty.b = 2;
    ghost::atomic<gappy> y{{1, 2}};
    ghost::check(y.compare_exchange_strong(dirty, {}));
#endif
  });
}

TEST_CASE("message passing needs release and acquire, and the report says which is missing") {
  passes_everywhere([] { pass_message(release, acquire); });
  fails_everywhere("data-race", "help: release on the store at tests/",
                   [] { pass_message(relaxed, acquire); });
  fails_everywhere("data-race", "help: acquire on the read at tests/",
                   [] { pass_message(release, relaxed); });
  fails_everywhere("data-race", " and acquire on the read", [] { pass_message(relaxed, relaxed); });
}

TEST_CASE("annotations order what ghost cannot see") {
  passes_everywhere([] {
    ghost::cell<int> data;
    ghost::atomic<bool> flag;
    ghost::jthread sender([&] {
      data.write(1);
      ghost::happens_before(&data);
      flag.store(true, relaxed);
    });
    while (!flag.load(relaxed)) ghost::spin();
    ghost::happens_after(&data);
    data.write(2);
  });
}

TEST_CASE("two readers of a shared mutex do not order each other") {
  fails_everywhere("data-race", "", [] {
    ghost::shared_mutex m;
    ghost::cell<int> x;
    const auto write = [&] {
      const std::shared_lock lock(m);
      x.write(1);
    };
    const ghost::jthread a(write), b(write);
  });
}

TEST_CASE("objects, locations and threads print under their names") {
  const auto scenario = [](bool labelled) {
    process first, second;
    ghost::atomic<bool> go;
    if (labelled) ghost::label(second, "p2");
    ghost::jthread worker([&] {
      go.wait(false, relaxed);
      second.next.read();
    });
    if (labelled) ghost::label(worker, "worker");
    second.next.write(&first);
    go.store(true, relaxed);
    go.notify_one();
  };
  fails_everywhere("data-race", "worker, step", [&] { scenario(true); });
  fails_everywhere("data-race", "data race on p2.next", [&] { scenario(true); });
  fails_everywhere("data-race", "data race on process2.next", [&] { scenario(false); });
  expect(ghost::explore(dpor, [&] { scenario(true); }), "data-race", "write p2.next ← process1");
}

TEST_CASE("an identity is never reused, and a copy has its own") {
  struct item {
    int before = 0;
    ghost::identity id{this, "item"};
  };
  passes_everywhere([] {
    const auto id_of = [](const void* at) {
      return ghost::detail::current_thread().owner->identify(at, sizeof(item));
    };
    std::optional<item> place(std::in_place);
    const void* address = &*place;
    const auto first = id_of(address);
    const item copy = *place;
    place.reset();
    ghost::check(first != 0 && id_of(address) == 0 && id_of(&copy) != 0 && id_of(&copy) != first);
    place.emplace();
    ghost::check(id_of(address) != 0 && id_of(address) != first);
  });
}

TEST_CASE("a location has a lifetime") {
  fails_everywhere("use-after-free", "main destroyed it after its step at tests/", [] {
    auto owner = std::make_unique<ghost::atomic<int>>(1);
    ghost::atomic<int>* volatile stale = owner.get();
    owner->load();
    owner.reset();
    stale->load();
  });
  fails_everywhere("use-after-free", "", [] {
    std::optional<ghost::cell<int>> x(std::in_place);
    const ghost::jthread reader([at = &*x] { at->read(); });
    x.reset();
  });
  const auto leaks = [] {
    alignas(int) char room[sizeof(int)];
    new (room) ghost::atomic<int>;
  };
  fails_everywhere("leak", "atomic1 is never destroyed", leaks);
  for (const auto s : {ghost::strategy::random, ghost::strategy::threads})
    expect(ghost::explore({.strategy = s, .runs = 2, .check_leaks = false}, leaks), "sampled");
  fails_everywhere("crash", "load through a null pointer", [] {
    const ghost::atomic<int>* volatile nothing = nullptr;
    ghost::detail::atomic_request access{{const_cast<ghost::atomic<int>*>(nothing), nullptr, "load"},
                                         seq_cst};
    ghost::detail::perform(access);
  });
}

TEST_CASE("the last owner may destroy a reference count") {
  const auto drop_twice = [](std::memory_order order) {
    struct shared {
      ghost::atomic<int> owners{2};
      ghost::cell<int> data;
    };
    const auto drop = [order, object = new shared] {
      object->data.read();
      ghost::atomic_thread_fence(order);
      if (object->owners.fetch_sub(1, relaxed) != 1) return;
      ghost::atomic_thread_fence(acquire);
      delete object;
    };
    const ghost::jthread a(drop), b(drop);
  };
  passes_everywhere([&] { drop_twice(release); });
  expect(ghost::explore(dpor, [&] { drop_twice(relaxed); }), "use-after-free", "may still be using it");
}

TEST_CASE("globals, statics and outer variables are put back between executions") {
  ghost::atomic<int> outer{30};
  passes_everywhere([&] {
    static struct late {
      ghost::atomic<int> value{std::stoi("40")};
    } local;
    const auto work = [&] {
      const std::lock_guard lock(global_mutex);
      ghost::check(global_counter++ < 12 && outer++ < 32 && local.value++ < 42 && global_cell.read() < 22);
      global_cell.write(global_cell.read() + 1);
    };
    const ghost::jthread a(work), b(work);
  });
  CHECK(outer == 30);
}

TEST_CASE("a replaced value is destroyed outside the access") {
  struct noisy {
    ghost::atomic<int>* ended;
    ~noisy() { ended->fetch_add(1); }
  };
  passes_everywhere([] {
    ghost::atomic<int> ended;
    ghost::cell<std::shared_ptr<noisy>> box{std::shared_ptr<noisy>(new noisy{&ended})};
    box.write(nullptr);
    ghost::check(ended == 1);
  });
}

TEST_CASE("a deadlock says who waits for what") {
  fails_everywhere("deadlock", "thread1 waits to lock m, which main holds", [] {
    ghost::mutex m;
    ghost::label(m, "m");
    const std::lock_guard lock(m);
    const ghost::jthread other([&] { const std::lock_guard again(m); });
  });
  fails_everywhere("deadlock", "main spins", [] {
    const ghost::atomic<bool> flag;
    while (!flag.load()) ghost::spin();
  });
  fails_everywhere("deadlock", "holds it already", [] {
    ghost::mutex m;
    const std::lock_guard once(m), twice(m);
  });
}

TEST_CASE("a lost wake-up is a deadlock, which no spurious wake-up hides") {
  const auto r = ghost::explore(dpor, [] {
    ghost::mutex m;
    ghost::condition_variable changed;
    ghost::atomic<bool> stop;
    const ghost::jthread worker([&] {
      std::unique_lock lock(m);
      while (!stop.load()) changed.wait(lock);
    });
    stop.store(true);
    changed.notify_all();
  });
  expect(r, "deadlock", "a wake-up may be lost");
}

TEST_CASE("the explorer tries spurious failures, spurious wake-ups and every waiter") {
  const auto weak_cas = [] {
    ghost::atomic<int> x;
    int expected = 0;
    ghost::check(x.compare_exchange_weak(expected, 1));
  };
  expect(ghost::explore(dpor, weak_cas), "check-failed", "(spurious)");
  expect(ghost::explore({.spurious_failures = 0}, weak_cas), "sampled");

  const auto wait_once = [] {
    ghost::mutex m;
    ghost::condition_variable changed;
    ghost::cell<bool> ready;
    const ghost::jthread setter([&] {
      const std::lock_guard lock(m);
      ready.write(true);
      changed.notify_one();
    });
    std::unique_lock lock(m);
    if (!ready.read()) changed.wait(lock);
    ghost::check(ready.read());
  };
  expect(ghost::explore(dpor, wait_once), "check-failed", "(wakes spuriously)");
  expect(ghost::explore({.spurious_failures = 0}, wait_once), "sampled");

  const auto wake = [](bool all) {
    ghost::atomic<int> x;
    const ghost::jthread a([&] { x.wait(0); }), b([&] { x.wait(0); });
    x.store(1);
    all ? x.notify_all() : x.notify_one();
  };
  passes_everywhere([&] { wake(true); });
  expect(ghost::explore(dpor, [&] { wake(false); }), "deadlock", "waits to be notified");
}

TEST_CASE("misuse is named") {
  fails_everywhere("misuse", "does not hold it", [] { ghost::mutex().unlock(); });
  fails_everywhere("misuse", "neither joined nor detached", [] { const ghost::thread t([] {}); });
  fails_everywhere("misuse", "cannot join", [] { ghost::thread().join(); });
  fails_everywhere("misuse", "choose(0)", [] { ghost::choose(0); });
  fails_everywhere("misuse", "not valid for a load", [] { ghost::atomic<int>().load(release); });
  fails_everywhere("misuse", "inside an exploration", [] { ghost::explore({}, [] {}); });
  fails_everywhere("use-after-free", "while it is locked", [] { ghost::mutex().lock(); });
  fails_everywhere("misuse", "ghost did not start", [] {
    ghost::atomic<int> x;
    std::thread([&] { x.store(1); }).join();
  });
}

TEST_CASE("an exception that escapes a thread is a violation") {
  fails_everywhere("exception", "std::runtime_error: no luck",
                   [] { const ghost::jthread t([] { throw std::runtime_error("no luck"); }); });
  fails_everywhere("exception", "of type int", [] { throw 1; });
  fails_everywhere("misuse", "std::runtime_error: no luck", [] {
    const ghost::thread t([] {});
    throw std::runtime_error("no luck");
  });
}

TEST_CASE("a violation is returned while other threads spin or wait") {
  fails_everywhere("check-failed", "on purpose", [] {
    ghost::atomic<bool> never;
    ghost::mutex m;
    const ghost::jthread spinner([&] {
      while (!never.load()) ghost::spin();
    });
    const ghost::jthread looper([&] {
      while (!never.load()) continue;
    });
    const ghost::jthread waiter([&] { never.wait(false); });
    const std::lock_guard lock(m);
    ghost::check(false, "on purpose");
  });
}

TEST_CASE("an execution waits for its detached threads") {
  passes_everywhere([] { ghost::thread([] { ghost::check(++global_counter == 11); }).detach(); });
  fails_everywhere("check-failed", "",
                   [] { ghost::thread([] { ghost::check(++global_counter == 0); }).detach(); });
}

namespace {

constinit ghost::atomic<int> singletons_made{0};

struct singleton {
  ghost::atomic<int> limit;
  std::unique_ptr<ghost::cell<int>> boxed = std::make_unique<ghost::cell<int>>(7);
  singleton() {
    limit.store(10);
    ++singletons_made;
  }
};

template <ghost::strategy Strategy>
ghost::result use_singleton() {
  return ghost::explore({.strategy = Strategy, .runs = 5}, [] {
    const auto use = [] {
      singletons_made.load();
      static singleton only;
      ghost::check(only.limit.fetch_add(1) / 2 == 5 && only.boxed->read() == 7);
    };
    const ghost::jthread a(use), b(use);
  });
}

}  // namespace

TEST_CASE("the initialiser of a function-local static belongs to no execution") {
  expect(use_singleton<ghost::strategy::dpor>(), "exhausted");
  expect(use_singleton<ghost::strategy::threads>(), "sampled");
  passes_everywhere([] {
    try {
      [[maybe_unused]] static const int never = []() -> int { throw 1; }();
    } catch (int) {
      ghost::check(ghost::atomic<int>(1).load() == 1);
    }
  });
}

TEST_CASE("constructing in static storage is a write") {
  const auto publish = [](std::memory_order order) {
    return ghost::explore(dpor, [=] {
      alignas(int) static char pool[sizeof(int)];
      ghost::atomic<ghost::cell<int>*> shared;
      ghost::thread maker([&] { shared.store(new (pool) ghost::cell<int>(1), order); });
      if (const auto* seen = shared.load()) seen->read();
      maker.join();
      std::destroy_at(shared.load());
    });
  };
  expect(publish(std::memory_order_relaxed), "data-race", "construction");
  expect(publish(std::memory_order_release), "exhausted");
}

TEST_CASE("a thread may detach itself, but not join itself") {
  const auto on_itself = [](bool joins) {
    return [=] {
      ghost::atomic<int> stage;
      ghost::thread t;
      t = ghost::thread([&] {
        while (stage.load() == 0) ghost::spin();
        joins ? t.join() : t.detach();
        stage.store(2);
      });
      stage.store(1);
      while (stage.load() != 2) ghost::spin();
    };
  };
  passes_everywhere(on_itself(false));
  fails_everywhere("misuse", "join", on_itself(true));
}
