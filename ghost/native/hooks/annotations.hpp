// Where annotations for ThreadSanitizer meet the other hooks.
#pragma once

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

/// What a thread did before it released to a channel happens before what follows a later acquire from it.
void release_to(call& c, const void* channel);
void acquire_from(call& c, const void* channel);

/// ThreadSanitizer ignores fences, so libraries put an annotation that orders much more just before each.
/// The fence's hook calls this to take that back.
void drop_annotation_of_fence(call& c);

}  // namespace ghost::detail::native
