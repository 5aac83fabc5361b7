// Runs the conformance vectors of iris/, or of the folder that IRIS_VECTORS names, through the public
// algebras.
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <ra/ra.hpp>

namespace iris_test {
namespace {

using namespace ghost::ra;
namespace ra = ghost::ra;
using json = nlohmann::json;
using number = std::uint64_t;
template <class A>
using as = std::type_identity<A>;

// One overload of `literal` a construction. `reader` lets each find those defined after it.
struct reader {};
template <class A>
A read(const json& j) {
  return literal(reader{}, as<A>{}, j);
}

number literal(reader, as<number>, const json& j) {
  if (!j.is_number_unsigned()) throw std::invalid_argument("not a natural number: " + j.dump());
  return j.get<number>();
}
nat literal(reader, as<nat>, const json& j) { return nat(read<number>(j)); }
max_nat literal(reader, as<max_nat>, const json& j) { return max_nat(read<number>(j)); }
ex<> literal(reader, as<ex<>>, const json&) { return {}; }
ex<number> literal(reader, as<ex<number>>, const json& j) { return ex(read<number>(j)); }
dec_agree<number> literal(reader, as<dec_agree<number>>, const json& j) { return dec_agree(read<number>(j)); }
frac literal(reader, as<frac>, const json& j) {
  return {j.at(0).get<std::int64_t>(), j.at(1).get<std::int64_t>()};
}

dfrac literal(reader, as<dfrac>, const json& j) {
  if (j.at("own").is_null()) return dfrac::discarded();
  const dfrac owned = read<frac>(j.at("own"));
  return j.at("discarded").get<bool>() ? owned * dfrac::discarded() : owned;
}

template <class Set>
  requires std::is_convertible_v<set<number>, Set>
Set literal(reader, as<Set>, const json& j) {
  set<number> elements;
  for (const json& element : j) elements = elements.insert(read<number>(element));
  return elements;
}

template <class A>
option<A> literal(reader, as<option<A>>, const json& j) {
  return j.is_string() ? option<A>() : option<A>(read<A>(j.at("some")));
}

template <class A, class B>
product<A, B> literal(reader, as<product<A, B>>, const json& j) {
  return {read<A>(j.at(0)), read<B>(j.at(1))};
}

template <class A, class B>
sum<A, B> literal(reader, as<sum<A, B>>, const json& j) {
  return j.contains("left") ? sum<A, B>::inl(read<A>(j.at("left"))) : sum<A, B>::inr(read<B>(j.at("right")));
}

template <class A>
gmap<number, A> literal(reader, as<gmap<number, A>>, const json& j) {
  gmap<number, A> entries;
  for (const json& entry : j) entries = entries.set(read<number>(entry.at(0)), read<A>(entry.at(1)));
  return entries;
}

template <class A>
auth<A> literal(reader, as<auth<A>>, const json& j) {
  auth<A> part = fragment(read<A>(j.at("frag")));
  const json& owner = j.at("auth");
  if (owner.is_null()) return part;
  return authority(read<A>(owner.at("value")), read<dfrac>(owner.at("dq"))) * part;
}

mono_list<number> literal(reader, as<mono_list<number>>, const json& j) {
  list<number> items;
  for (const json& item : j.at("list")) items = items.push_back(read<number>(item));
  if (j.at("dq").is_null()) return mono_list<number>::lower_bound(items);
  return mono_list<number>::authority(items, read<dfrac>(j.at("dq")));
}

template <class A>
A read_product(const json& factors) {
  A all = read<A>(factors.at(0));
  for (std::size_t i = 1; i < factors.size(); ++i) all = all * read<A>(factors.at(i));
  return all;
}

/// Throws, so that the caller can name the file and the line.
void expect(bool agrees, const char* field) {
  if (!agrees) throw std::runtime_error(std::string("the library disagrees on ") + field);
}
void expect(const json& vector, const char* field, bool answer) {
  expect(vector.at(field).get<bool>() == answer, field);
}
void expect_if_claimed(const json& vector, const char* field, bool claimed, bool answer) {
  expect(claimed ? vector.at(field).get<bool>() == answer : vector.at(field).is_null(), field);
}

template <class A>
void check_operations(const json& v) {
  const A a = read_product<A>(v.at("a")), b = read_product<A>(v.at("b"));
  expect(v, "valid_a", valid(a));
  expect(v, "valid_b", valid(b));
  expect(v, "valid_ab", valid(a * b));
  expect(valid(a * b) ? a * b == read<A>(v.at("ab")) : v.at("ab").is_null(), "ab");
  expect_if_claimed(v, "has_core", valid(a), core(a).has_value());
  expect(valid(a) && core(a) ? *core(a) == read<A>(v.at("core")) : v.at("core").is_null(), "core");
  expect_if_claimed(v, "included", valid(b), included(a, b));
  if (!valid(b)) return;
  const ra::remainder<A> left = residual(b, a);
  expect(v, "included", left.rest.has_value());
  expect(left.rest ? left.fits && a * *left.rest == b : left.fits == (a == b), "the residual");
}

template <class A>
void check_update(const json& v) {
  const A a = read_product<A>(v.at("a")), b = read_product<A>(v.at("b"));
  const auto refutes = [&](const A& z) { return valid(a * z) && !valid(b * z); };
  const update_verdict<A> verdict = can_update(a, b);
  expect(v, "update", verdict.allowed);
  if (verdict) {
    expect(v.at("frame").is_null() && !verdict.frame, "frame");
    return;
  }
  expect(
      v.at("frame").is_array() && (v.at("frame").empty() ? !valid(b) : refutes(read<A>(v.at("frame").at(0)))),
      "frame");
  expect(verdict.frame ? refutes(*verdict.frame) : !valid(b), "its own counter-frame");
}

using checker = void (*)(const json&);

template <class A>
void add(std::map<std::string, checker>& files, const std::string& name) {
  files[name + ".ops.jsonl"] = check_operations<A>;
  files[name + ".updates.jsonl"] = check_update<A>;
}

std::map<std::string, checker> checkers() {
  std::map<std::string, checker> files;
  add<ex<number>>(files, "excl");
  add<dec_agree<number>>(files, "agree");
  add<frac>(files, "frac");
  add<dfrac>(files, "dfrac");
  add<nat>(files, "nat");
  add<max_nat>(files, "max_nat");
  add<gset_union<number>>(files, "gset");
  add<gset<number>>(files, "gset_disj");
  add<option<product<frac, nat>>>(files, "option_frac_nat");
  add<frac_agree<number>>(files, "prod_frac_agree");
  add<one_shot<number>>(files, "csum_oneshot");
  add<gmap<number, ex<number>>>(files, "gmap_excl");
  add<gmap<number, frac_agree<number>>>(files, "gmap_frac_agree");
  add<auth<nat>>(files, "auth_nat");
  add<auth<max_nat>>(files, "auth_max_nat");
  add<auth<gset<number>>>(files, "auth_gset_disj");
  add<frac_auth<nat>>(files, "auth_option_frac_nat");
  add<heap<number>>(files, "auth_gmap_excl");
  add<auth<gmap<number, frac_agree<number>>>>(files, "auth_gmap_frac_agree");
  add<auth<gmap<number, dec_agree<number>>>>(files, "auth_gmap_agree");
  add<mono_list<number>>(files, "mono_list");
  return files;
}

/// Returns how many vectors the file has.
int check_file(const std::string& path, checker check) {
  std::ifstream in(path);
  if (!in) FAIL_CHECK("cannot read ", path);
  int line_number = 0, vectors = 0;
  for (std::string line; std::getline(in, line);) {
    ++line_number;
    if (line.find_first_not_of(" \t\r") == std::string::npos) continue;
    ++vectors;
    try {
      check(json::parse(line));
    } catch (const std::exception& error) {
      ADD_FAIL_CHECK_AT(path.c_str(), line_number, std::string(error.what()), " in ", line);
    }
  }
  return vectors;
}

TEST_CASE("the algebras give Iris's answers") {
  const char* chosen = std::getenv("IRIS_VECTORS");
  const bool bundled = chosen == nullptr || *chosen == '\0';
  const std::string folder = bundled ? BUNDLED_VECTORS : chosen;
  REQUIRE_MESSAGE(std::filesystem::is_directory(folder), "not a folder: ", folder);

  const std::map<std::string, checker> known = checkers();
  int vectors = 0;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    if (file.path().extension() != ".jsonl") continue;
    if (const auto found = known.find(file.path().filename()); found != known.end()) {
      vectors += check_file(file.path(), found->second);
    } else {
      FAIL_CHECK("no algebra is known for ", file.path().string());
    }
  }
  MESSAGE("checked ", vectors, " vectors in ", folder);
  CHECK_MESSAGE(vectors > 0, "no vectors in ", folder);
  if (bundled) CHECK(vectors == 8820);
}

}  // namespace
}  // namespace iris_test
