// What to tell someone whose model lacks values.
#pragma once

#include <ghost/pluscal/binder.hpp>

namespace ghost::pluscal::detail {

/// Names each of `unset`, with a value that fits how the modules use it. `config` is the file in use, if any.
std::string describe_unset(const module_set& modules, const std::vector<unset_name>& unset,
                           std::string_view config);

}  // namespace ghost::pluscal::detail
