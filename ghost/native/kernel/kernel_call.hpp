// One system call of the program, and the row of the table that describes it.
//
// A row lists the call's parameters. From that list ghost checks the buffers as plain accesses, looks up the
// descriptors, and words the step. The row's function then does what is particular to the call. It says which
// of the kernel's objects it `observes` and `changes`, so that the search tries the call in both orders with
// any other on the same object. It never blocks in the kernel: it gives `await` an attempt, which is repeated
// whenever another thread changes something that the last attempt observed.
#pragma once

#include <ghost/logic/function_ref.hpp>
#include <ghost/native/hooks/call.hpp>
#include <ghost/native/kernel/model.hpp>
#include <ghost/native/kernel/system.hpp>

namespace ghost::detail::native {

struct parameter {
  enum class kind : std::uint8_t {
    none,
    plain,
    descriptor,
    folder,  ///< the descriptor from which the next path starts
    path,
    text,
    in,   ///< a buffer of `size` bytes, or if that is zero of as many as the next parameter says
    out,  ///< likewise, or as many as the call returns
    in_out,
    parts_in,  ///< an array of `iovec`, whose length is the next parameter
    parts_out,
  };

  kind is = kind::none;
  std::uint16_t size = 0;
};

struct call_row {
  enum trait : std::uint8_t {
    quiet = 1,         ///< it is no step, unless it has a descriptor other than the display
    lasting = 2,       ///< no snapshot can hold what it makes, so it ends the set-up
    cancels = 4,       ///< it is a cancellation point
    restarts = 8,      ///< after a handler with SA_RESTART
    counts = 16,       ///< it returns a number of bytes
    opens = 32,        ///< it returns a descriptor
    leaves_files = 64  ///< it has nothing to do with descriptors or files
  };

  long number;
  const char* name;
  long (*run)(kernel_call&);
  std::array<parameter, 6> parameters{};
  unsigned traits = 0;
  long implied =
      0;  ///< stands for the flags of a newer call with the same function, such as `unlinkat` for `rmdir`
};

/// Null if ghost does not know the call.
const call_row* find_row(long number);

/// How a call has reached ghost.
enum class door : std::uint8_t { symbol, trap };

/// The answer is the kernel's: an error is returned negated.
long make_kernel_call(call& c, long number, const call_arguments& given, door through);

inline kernel_model& kernel_of(const call& c) { return *c.thread.kernel; }

/// Within a step: it depends on this object of the kernel's. A change wakes the threads that wait for the
/// object.
void touch_object(call& c, object_id object, bool changes);

/// What a thread did before it released to a channel happens before what follows a later acquire from it.
void use_channel(call& c, object_id channel, bool releases);

class kernel_call {
 public:
  kernel_call(call& from, const call_row& its_row, const call_arguments& arguments, door through);
  long make();

  // The arguments. Each is counted among those of its sort, so that `open` and `openat` are read alike.
  /// Of those that are neither descriptors nor paths. Past the last, it is what the row implies.
  long word(unsigned n) const;
  int number(unsigned n) const { return static_cast<int>(word(n)); }
  template <class T>
  T* pointer(unsigned n) const {
    return pointer_to<T>(word(n));
  }
  /// It is open, or else the row's function is not called.
  int descriptor(unsigned n = 0) const {
    return static_cast<int>(given[index_of(parameter::kind::descriptor, n)]);
  }
  open_file& file(unsigned n = 0) const { return *files_[n]; }
  bool has_path() const { return index_of(parameter::kind::path, 0) < given.size(); }
  const char* path(unsigned n = 0) const { return pointer_to(given[index_of(parameter::kind::path, n)]); }
  /// AT_FDCWD if the call has none.
  int folder_of_path(unsigned n = 0) const;
  void set_path(const char* path) { given[index_of(parameter::kind::path, 0)] = to_word(path); }

  /// Gives the call to the kernel as it is.
  long pass() const { return ghost_raw_call(row.number, given.data()); }
  /// A scheduling point, and a step. The set-up has neither.
  void step();
  /// If the set-up is going on, the call is made again after the snapshot. So it must have done nothing yet.
  void end_set_up() const;
  /// For a call that is `quiet` only at times: it may have changed the model.
  void enter();

  void observes(object_id object);
  void changes(object_id object);
  void releases(object_id channel) { use_channel(c, channel, true); }
  void acquires(object_id channel) { use_channel(c, channel, false); }
  /// It depends on the thread and on what that has made before, and not on the schedule.
  object_id fresh_id();
  void reads(const void* address, std::size_t size) { access(address, size, false); }
  void writes(const void* address, std::size_t size) { access(address, size, true); }

  /// Repeats the attempt until it answers anything but -EAGAIN. It answers that too if `limit` passes, and
  /// -EINTR if a handler runs.
  long await(patience limit, function_ref<long()> attempt);
  /// For a wait of another sort, as the function of this name has it.
  long wait_interruptibly(bool is_untimed, function_ref<wait_end()> wait);
  /// For an attempt: it is to be made again by this time, whatever changes.
  void retry_by(patience time);
  /// For an attempt: what it waits for comes from outside the program, in real time.
  void awaits_outside() { awaits_outside_ = true; }

  /// The call has opened `made`, unless that is an error. Returns it.
  long opened(long made, std::shared_ptr<open_file> file);
  void closed(int number);
  /// What the number stands for, on which the call then depends. Null if it is not open.
  std::shared_ptr<open_file> look_up(int number);
  /// A new object, with one id for all that it stands for.
  std::shared_ptr<open_file> make_file(open_file::kind is);
  /// Whether the program has made the descriptor non-blocking.
  static bool is_non_blocking(int descriptor);
  /// Ghost does not know all that the call does, so the result names it, and is not `exhausted`.
  void doubt(std::string_view what);
  /// Such as `read fd 4 (pipe at loop.c:12)`.
  std::string title() const;
  /// Gives its step, if that is in a trace, another text.
  void retitle(std::invocable auto text) {
    if (traced_at_) c.run().steps.steps.back().action = title_ = text();
  }
  bool is_waiting_for(object_id object) const;
  bool was_trapped() const { return through_ == door::trap; }

  call& c;
  kernel_model& kernel;
  kernel_thread& self;
  const call_row& row;
  call_arguments given;
  /// The C library makes the call for itself, as it does to fill the buffer of a `FILE` under a lock of its
  /// own.
  const bool is_inner;
  const bool is_loaders;

 private:
  std::size_t index_of(parameter::kind sort, unsigned n) const;
  bool has_steps() const;
  bool is_librarys_own_business() const;
  long look_up_descriptors();
  void check_buffers(bool written, long answer);
  void tell_outcome(long answer);
  void access(const void* address, std::size_t size, bool writes);
  /// Returns whether a handler has ended the call.
  bool wait_for_change(patience limit, bool is_untimed);

  const door through_;
  std::array<std::shared_ptr<open_file>, 2> files_;
  std::vector<object_id> observed_;
  patience retry_by_ = forever;
  bool awaits_outside_ = false;
  std::string title_;
  std::optional<std::size_t> traced_at_;
};

}  // namespace ghost::detail::native
