// Building, ordering and printing values.
#include <algorithm>
#include <ostream>

#include <ghost/pluscal/error.hpp>
#include <ghost/pluscal/source.hpp>
#include <ghost/pluscal/values.hpp>

namespace ghost::pluscal {

using detail::kind;
using detail::values;

namespace {

/// The indices of `keys` in the order of the keys. Sorting these moves less than sorting values would.
std::vector<std::size_t> sorted_order(const std::vector<value>& keys) {
  std::vector<std::size_t> order(keys.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = i;
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return values::less(keys[a], keys[b]); });
  return order;
}

bool is_field_name(const value& key) {
  return values::kind_of(key) == kind::string && !values::text(key).empty() &&
         std::ranges::all_of(values::text(key),
                             [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
}

void print_quoted(std::string& out, std::string_view text) {
  constexpr std::string_view special = "\"\\\n\t\r\f", escaped = "\"\\ntrf";
  out += '"';
  for (const char c : text) {
    const std::size_t which = special.find(c);
    if (which != std::string_view::npos) out += '\\';
    out += which == std::string_view::npos ? c : escaped[which];
  }
  out += '"';
}

}  // namespace

value::value(std::string_view text) : value(values::make(kind::string, text, {}, {})) {}

value value::set(std::vector<value> elements) {
  const auto out_of_order = [](const value& a, const value& b) { return !values::less(a, b); };
  if (std::adjacent_find(elements.begin(), elements.end(), out_of_order) == elements.end()) {
    return values::ordered_set(std::move(elements));
  }
  std::vector<value> distinct;
  for (const std::size_t i : sorted_order(elements)) {
    if (distinct.empty() || distinct.back() != elements[i]) distinct.push_back(std::move(elements[i]));
  }
  return values::ordered_set(std::move(distinct));
}

value value::sequence(std::vector<value> items) {
  return values::make(kind::sequence, {}, std::move(items), {});
}

value value::function(std::vector<std::pair<value, value>> entries) {
  std::vector<value> keys, domain, results;
  keys.reserve(entries.size());
  for (auto& entry : entries) keys.push_back(std::move(entry.first));
  for (const std::size_t i : sorted_order(keys)) {
    if (!domain.empty() && domain.back() == keys[i]) {
      throw error(detail::join({"a function is given the key ", values::brief(keys[i]), " twice"}));
    }
    domain.push_back(std::move(keys[i]));
    results.push_back(std::move(entries[i].second));
  }
  return values::function_on(values::ordered_set(std::move(domain)), std::move(results));
}

const value& value::operator[](const value& key) const {
  const std::size_t index = values::is_function(*this) ? values::index(*this, key) : detail::absent;
  if (index == detail::absent) {
    throw error(detail::join({values::brief(key), " is not in the domain of ", values::brief(*this)}));
  }
  return parts_->items[index];
}

bool value::same_parts(const value& other) const { return values::compare(*this, other) == 0; }

std::string to_string(const value& v) {
  std::string text;
  values::print(text, v, text.max_size());
  return text;
}

std::ostream& operator<<(std::ostream& out, const value& v) { return out << to_string(v); }

namespace detail {

value values::make(kind of, std::string_view text, std::vector<value> items, const value& domain) {
  auto parts = std::make_shared<compound>();
  const std::hash<value> hash_of;
  std::uint64_t hash =
      mix(items.size() + 1, text.empty() ? hash_of(domain) : std::hash<std::string_view>{}(text));
  parts->weight = weight(domain) + text.size();
  parts->depth = depth(domain);
  for (const value& item : items) {
    hash = mix(hash, hash_of(item));
    parts->weight += weight(item);
    parts->depth = std::max(parts->depth, depth(item) + 1);
  }
  parts->text = text;
  parts->items = std::move(items);
  parts->domain = domain;
  value made;
  made.kind_ = of;
  made.word_ = static_cast<std::int64_t>(hash);
  made.parts_ = std::move(parts);
  return made;
}

value values::model_value(std::string_view name) { return make(kind::model_value, name, {}, {}); }

value values::ordered_set(std::vector<value> elements) {
  return make(kind::set, {}, std::move(elements), {});
}

value values::interval(std::int64_t first, std::size_t size) {
  std::vector<value> elements(size);
  for (std::size_t i = 0; i < size; ++i) elements[i] = first + static_cast<std::int64_t>(i);
  return ordered_set(std::move(elements));
}

value values::function_on(const value& domain, std::vector<value> results) {
  const std::vector<value>& keys = items(domain);
  if (keys.empty() || (keys.front() == 1 && keys.back() == keys.size()))
    return value::sequence(std::move(results));
  return make(kind::function, {}, std::move(results), domain);
}

value values::domain(const value& function) {
  return function.kind_ == kind::sequence ? interval(1, items(function).size()) : function.parts_->domain;
}

std::size_t values::index(const value& in, const value& key) {
  if (in.kind_ == kind::sequence) {
    const std::size_t index = static_cast<std::size_t>(key.word_) - 1;
    return key.kind_ == kind::integer && index < items(in).size() ? index : absent;
  }
  const std::vector<value>& keys = items(in.kind_ == kind::set ? in : in.parts_->domain);
  // Equality looks at one word, which beats ordering on a small set.
  const auto found = keys.size() <= 8 ? std::find(keys.begin(), keys.end(), key)
                                      : std::lower_bound(keys.begin(), keys.end(), key, less);
  return found != keys.end() && *found == key ? static_cast<std::size_t>(found - keys.begin()) : absent;
}

value values::replaced(const value& function, std::size_t index, value result) {
  if (items(function)[index] == result) return function;
  std::vector<value> results = items(function);
  results[index] = std::move(result);
  return make(function.kind_, {}, std::move(results), function.parts_->domain);
}

int values::compare(const value& a, const value& b) {
  if (a.kind_ != b.kind_) return a.kind_ < b.kind_ ? -1 : 1;
  if (a.parts_ == b.parts_) return a.word_ < b.word_ ? -1 : a.word_ > b.word_ ? 1 : 0;
  const compound &x = *a.parts_, &y = *b.parts_;
  if (x.items.size() != y.items.size()) return x.items.size() < y.items.size() ? -1 : 1;
  int order = x.items.empty() ? x.text.compare(y.text) : compare(x.domain, y.domain);
  for (std::size_t i = 0; order == 0 && i < x.items.size(); ++i) order = compare(x.items[i], y.items[i]);
  return order;
}

std::string values::brief(const value& v) {
  constexpr std::size_t room = 120;
  std::string text;
  print(text, v, room);
  if (text.size() <= room) return text;
  std::size_t end = room;
  while (end > 0 && (text[end] & 0xC0) == 0x80) --end;
  return text.replace(end, std::string::npos, "...");
}

void values::print(std::string& out, const value& v, std::size_t room) {
  switch (v.kind_) {
    case kind::undefined: out += "defaultInitValue"; return;
    case kind::model_value: out += text(v); return;
    case kind::boolean: out += v.word_ != 0 ? "TRUE" : "FALSE"; return;
    case kind::integer: out += std::to_string(v.word_); return;
    case kind::string: print_quoted(out, text(v)); return;
    default: break;
  }
  const bool keyed = v.kind_ == kind::function;
  const bool record = keyed && std::ranges::all_of(items(v.parts_->domain), is_field_name);
  out += record ? "[" : keyed ? "(" : v.kind_ == kind::set ? "{" : "<<";
  for (std::size_t i = 0; i < items(v).size() && out.size() <= room; ++i) {
    if (i > 0) out += keyed && !record ? " @@ " : ", ";
    if (record) {
      out.append(text(items(v.parts_->domain)[i])).append(" |-> ");
    } else if (keyed) {
      print(out, items(v.parts_->domain)[i], room);
      out += " :> ";
    }
    print(out, items(v)[i], room);
  }
  out += record ? "]" : keyed ? ")" : v.kind_ == kind::set ? "}" : ">>";
}

}  // namespace detail
}  // namespace ghost::pluscal
