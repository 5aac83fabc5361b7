// The trace's JSON: its states are those of the program, and it stays small.
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <ghost/explore.hpp>

using namespace ghost;
using nlohmann::json;

namespace {

json traced(const std::function<void()>& scenario, options how = {.runs = 1}) {
  how.trace = true;
  return json::parse(trace_json(explore(how, scenario), "test"));
}

/// The state after the first step with this action, built from the differences as a reader of the format
/// would.
class state_after {
 public:
  state_after(const json& trace, const std::string& action) : trace_(trace) {
    for (const json& step : trace["steps"]) {
      for (const json& id : step.value("ended_holders", json::array())) holders_.erase(id);
      for (const json& id : step.value("ended_locations", json::array())) heap_.erase(id);
      for (const json& holder : step.value("holders", json::array())) holders_[holder["id"]] = holder;
      for (const json& field : step.value("heap", json::array())) heap_[field["id"]] = field;
      if (step["action"] == action) return;
    }
    FAIL("no step is ", action, " in ", trace["steps"].dump());
  }

  std::string heap() const {
    std::string text;
    for (const auto& [id, field] : heap_)
      text += field.value("name", "") + "=" + field.value("value", "") + " ";
    return text;
  }
  /// `who` is a thread's name or a holder's.
  std::string held_by(const std::string& who) const {
    for (const auto& [id, holder] : holders_) {
      if ((holder["kind"] == "thread" ? trace_["threads"][holder.value("thread", 0)] : holder["name"]) ==
          who) {
        return text_of(holder.value("terms", json::array()));
      }
    }
    return "no such holder";
  }

 private:
  std::string text_of(const json& indices) const {
    std::string text;
    for (const int index : indices) {
      const json& term = trace_["terms"][index];
      text += text.empty() ? "" : " ";
      text += term.contains("location")
                  ? heap_.at(term["location"]).value("name", "") + "↦" + term.value("value", "")
                  : term.value("name", term.value("kind", ""));
      if (term.contains("parts")) text += "[" + text_of(term["parts"]) + "]";
    }
    return text;
  }

  const json& trace_;
  std::map<int, json> holders_, heap_;
};

const predicate solvent{"solvent", [](const cell<int>& cash) { pure(points_to(cash) >= 0, "no debt"); }};

void spend(int amount) {
  atomic<bool> locked{false};
  cell<int> cash{5};
  label(locked, "locked");
  label(cash, "cash");
  const invariant inv{"lock", [&] {
    if (!points_to(locked)) solvent(cash);
  }};
  thread clerk([&] {
    locked.exchange(true);
    cash.write(cash.read() - amount);
    locked.store(false);
  });
  clerk.join();
}

}  // namespace

TEST_CASE("each step has the holders and the heap as it left them") {
  for (const strategy driver : {strategy::random, strategy::threads}) {
    const json trace = traced([] { spend(2); }, {.strategy = driver, .runs = 1});
    CHECK(trace["version"] == 1);
    const state_after made(trace, "make invariant");
    CHECK(made.held_by("lock") == "locked↦ solvent[cash↦]");
    CHECK(made.heap() == "locked=false cash=5 ");
    const state_after locked(trace, "exchange locked ← true, was false");
    CHECK(locked.held_by("lock") == "locked↦");
    CHECK(locked.held_by("thread1") == "solvent[cash↦]");
    CHECK(locked.heap() == "locked=true cash=5 ");
    const state_after unlocked(trace, "store locked ← false");
    CHECK(unlocked.held_by("lock") == "locked↦ solvent[cash↦]");
    CHECK(unlocked.held_by("thread1").empty());
    CHECK(unlocked.heap() == "locked=false cash=3 ");
    CHECK(state_after(trace, "destroy cash").heap() == "locked=false ");
  }
}

TEST_CASE("a claim that fails is marked under its predicate, and its line is in the trace") {
  const json trace = traced([] { spend(6); });
  const std::string held = state_after(trace, "store locked ← false").held_by("lock");
  CHECK(held == "locked↦ solvent[cash↦ " + trace["violation"].value("message", "") + "]");
  const json& claim = trace["violation"]["claim"];
  const std::string line =
      trace["sources"][claim.value("source", 0)]["lines"].value(claim["line"].dump(), "");
  CHECK(line.starts_with("const predicate solvent"));
}

TEST_CASE("the heap needs no logic, and keeps the last value of a location that ends unseen") {
  const json trace = traced([] {
    mutex m;
    cell<std::string> word{"old"};
    label(m, "m");
    label(word, "word");
    m.lock();
    word.take();
    m.unlock();
    word.write("new");
  });
  CHECK(state_after(trace, "lock m").heap() == "m=locked by main word=\"old\" ");
  CHECK(state_after(trace, "unlock m").heap() == "m=free word=(moved out) ");
  CHECK(state_after(trace, "write word ← \"new\"").heap() == "m=free word=\"new\" ");
}

TEST_CASE("a race, a deadlock and a crash each have a trace") {
  const json race = traced([] {
    cell<int> x{0};
    label(x, "x");
    thread other([&] { x.write(1); });
    x.write(2);
    other.join();
  });
  CHECK(race["violation"]["kind"] == "data-race");
  CHECK(race["violation"]["step"] == race["steps"].size());
  const json stuck = traced([] {
    const atomic<bool> never{false};
    label(never, "never");
    while (!never.load()) spin();
  });
  CHECK(stuck["violation"]["kind"] == "deadlock");
  CHECK(state_after(stuck, "load never → false").heap() == "never=false ");
  const json crash = traced([] {
    atomic<int> x{0};
    x.store(1);
    std::abort();
  });
  CHECK(crash["violation"]["kind"] == "crash");
}

TEST_CASE("states are recorded only when asked for, and a replay gives the same ones") {
  const auto overdraw = [] { spend(6); };
  const result plain = explore({.runs = 1}, overdraw);
  CHECK(!json::parse(trace_json(plain)).contains("terms"));
  CHECK(!json::parse(trace_json(replay(plain.token, overdraw))).contains("terms"));
  CHECK(json::parse(trace_json(replay(plain.token, overdraw, true)))["steps"] == traced(overdraw)["steps"]);
}

TEST_CASE("a step stores what it changed, however much there is") {
  const auto size_with = [](int cells, int writes) {
    result traced = explore({.runs = 1, .trace = true}, [=] {
      std::deque<cell<int>> all(cells);
      view_shift([&] {
        for (const cell<int>& each : all) points_to(each);
      });
      for (int n = 0; n != writes; ++n) all[0].write(n % 2);
    });
    // Their lengths vary with the number of steps.
    traced.token = traced.replay_command = "";
    return trace_json(traced).size();
  };
  CHECK(size_with(20, 300) - size_with(20, 100) == size_with(2, 300) - size_with(2, 100));
}

TEST_CASE("what is beyond the limits is counted, and the accessed location is always there") {
  const json trace = traced([] {
    std::deque<cell<int>> all(200);
    label(all.back(), "last");
    view_shift([&] {
      for (int n = 0; n != 30; ++n) points_to(all[n]);
    });
    all.back().write(9);
    all.front().write(1);
  });
  CHECK(trace["partial"] == true);
  const state_after written(trace, "write last ← 9");
  CHECK(written.held_by("main").ends_with("↦ more"));
  CHECK(written.heap().ends_with(" last=9 "));
}

TEST_CASE("no name can end the page's script, or make the JSON invalid") {
  const std::string name = "</script><!--\xff";
  const result outcome = explore({.runs = 1, .trace = true}, [&] {
    atomic<int> x{0};
    label(x, name);
    x.store(1);
  });
  const std::string page = trace_html(outcome, name);
  const std::size_t begin = page.find('>', page.find("<script id=\"trace\"")) + 1;
  const std::string data = page.substr(begin, page.find('<', begin) - begin);
  CHECK(json::parse(data) == json::parse(trace_json(outcome, name)));
  CHECK(json::parse(data)["steps"][0]["action"] == "store </script><!--\ufffd ← 1");
}

TEST_CASE("write_trace goes by the file's ending, and says why it cannot write") {
  const std::string path =
      std::filesystem::temp_directory_path() / ("ghost-trace-" + std::to_string(getpid()));
  const auto scenario = [] { spend(1); };
  const ghost::result outcome = ghost::explore({.runs = 1, .trace = true}, scenario);
  ghost::write_trace(path + ".html", outcome, "one clerk");
  write_trace(path + ".json", outcome, "one clerk");
  const auto take = [](const std::string& file) {
    std::ostringstream text;
    text << std::ifstream(file).rdbuf();
    std::filesystem::remove(file);
    return text.str();
  };
  CHECK(take(path + ".html").starts_with("<!doctype html>"));
  CHECK(json::parse(take(path + ".json"))["name"] == "one clerk");
  CHECK_THROWS_WITH_AS(write_trace(path + "/no.html", outcome),
                       ("cannot write '" + path + "/no.html': No such file or directory").c_str(),
                       std::invalid_argument);
}
