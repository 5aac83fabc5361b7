// The standard headers that ghost wraps, for measuring compile time.
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>
