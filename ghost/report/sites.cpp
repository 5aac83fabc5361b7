#include <bit>
#include <map>
#include <mutex>
#include <string>
#include <tuple>

#include <ghost/report/sites.hpp>

namespace ghost::detail {

std::source_location (*resolve_native_site)(std::source_location) = nullptr;
bool (*is_library_site)(std::source_location) = nullptr;

std::source_location site_of(const site_data& data) { return std::bit_cast<std::source_location>(&data); }

std::source_location make_site(std::string_view file, unsigned line, unsigned column) {
  if (line == 0) return {};
  static std::mutex guard;
  static auto* const known = new std::map<std::tuple<std::string, unsigned, unsigned>, site_data>;
  const std::lock_guard lock(guard);
  auto& [key, data] = *known->try_emplace({std::string(file), line, column}).first;
  data = {std::get<0>(key).c_str(), "", line, column};
  return site_of(data);
}

}  // namespace ghost::detail
