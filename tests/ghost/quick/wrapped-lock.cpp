// A deadlock is reported at the lines that use the project's own lock, and not inside it. Expect: deadlock.
// Says: wrapped-lock.cpp:(26|27)[^0-9].*MutexLock::MutexLock
#include <thread>

#include <pthread.h>

class Mutex {
 public:
  void Lock() { pthread_mutex_lock(&mutex_); }
  void Unlock() { pthread_mutex_unlock(&mutex_); }

 private:
  pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
};

class MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) : mutex_(mutex) { mutex_.Lock(); }
  ~MutexLock() { mutex_.Unlock(); }

 private:
  Mutex& mutex_;
};

static void lock_both(Mutex& first, Mutex& second) {
  const MutexLock outer(first);
  const MutexLock inner(second);
}

int main() {
  Mutex a, b;
  std::thread other([&] { lock_both(a, b); });
  lock_both(b, a);
  other.join();
}
