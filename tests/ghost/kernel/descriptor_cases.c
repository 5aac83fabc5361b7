// Pipes, sockets and polling.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include <arpa/inet.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/uio.h>
#include <sys/un.h>

#include "cases.h"

static int ends[2], others[2], data;
static atomic_int flag;

static void send_data(void) {
  data = 1;
  assert(write(ends[1], "x", 1) == 1);
}

static void receive_data(void) {
  char byte = 0;
  assert(read(ends[0], &byte, 1) == 1 && data == 1);
}

CASE(reports_name_the_pipe, "check-failed", "", "read fd 3 \\(pipe at descriptor_.* → 1 byte") {
  pipe(ends);
  both(send_data, receive_data);
  assert(data == 0);
}

static void write_if_open(void) {
  if (flag == 0) write(ends[1], "x", 1);
}

static void close_writer(void) {
  flag = 1;
  close(ends[1]);
}

CASE(close_races_with_a_use, "data-race", "", "data race on fd 4") {
  pipe(ends);
  both(write_if_open, close_writer);
}

static void close_twice(void) {
  const int own = dup(0);
  close(own);
  close(own);
}

static void use_own_descriptor(void) { fcntl(dup(0), F_GETFD); }

CASE(second_close_hits_another_thread, "data-race", "", "data race on fd 3") {
  both(use_own_descriptor, close_twice);
}

static void open_and_close(void) { assert(close(dup(0)) == 0); }

EXHAUSTED(numbers_are_used_again) { both(open_and_close, open_and_close); }

static void send_elsewhere(void) {
  data = 1;
  write(others[1], "x", 1);
  atomic_store_explicit(&flag, 1, memory_order_relaxed);
}

static int watch(int poller, int descriptor) {
  struct epoll_event wanted = {EPOLLIN, {.fd = descriptor}};
  assert(epoll_ctl(poller, EPOLL_CTL_ADD, descriptor, &wanted) == 0);
  return poller;
}

static int next_ready(int poller) {
  struct epoll_event event;
  assert(epoll_wait(poller, &event, 1, -1) == 1);
  return event.data.fd;
}

CASE(one_pipe_does_not_order_another, "data-race", "", "data race on data") {
  pipe(ends), pipe(others), write(ends[1], "x", 1);
  const int poller = watch(epoll_create1(0), ends[0]);
  start(send_elsewhere);
  while (atomic_load_explicit(&flag, memory_order_relaxed) == 0) sched_yield();
  next_ready(poller);
  data = 2;
}

static void count_data(void) { data = 1, eventfd_write(ends[1], 1); }
static void await_count(void) {
  eventfd_t count = 0;
  assert(eventfd_read(ends[0], &count) == 0 && data == 1);
}

EXHAUSTED(duplicate_is_the_same_object) {
  ends[1] = dup(ends[0] = eventfd(0, 0));
  both(count_data, await_count);
}

static void await_in_each_way(void) {
  struct pollfd wanted = {ends[0], POLLIN, 0};
  fd_set readable;
  FD_ZERO(&readable);
  FD_SET(ends[0], &readable);
  assert(pselect(ends[0] + 1, &readable, NULL, NULL, NULL, NULL) == 1 && data == 1 &&
         syscall(SYS_ppoll, &wanted, 1, NULL, NULL) == 1);
}

EXHAUSTED(pselect_waits) {
  pipe(ends);
  both(send_data, await_in_each_way);
}

static void send_a_line_in_halves(void) { write(ends[1], "a", 1), write(ends[1], "b\n", 2); }
static void read_a_line(void) {
  char line[8];
  assert(strcmp(fgets(line, sizeof line, fdopen(ends[0], "r")), "ab\n") == 0);
}

EXHAUSTED(stream_waits_for_the_rest_of_a_line) {
  pipe(ends);
  both(send_a_line_in_halves, read_a_line);
}

CASE(rest_of_a_line_never_comes, "deadlock", "", "waits in read fd 3 \\(pipe at") {
  pipe(ends), write(ends[1], "a", 1);
  read_a_line();
}

static void print_data(void) { data = 1, puts("x"), fflush(stdout); }

EXHAUSTED(output_is_captured) {
  pipe(ends), dup2(ends[1], STDOUT_FILENO);
  both(receive_data, print_data);
}

static char* block;
static void send_block(void) { writev(ends[1], &(struct iovec){block, 4}, 1); }

CASE(freed_buffer_is_sent, "use-after-free", "", "") {
  pipe(ends), free(block = calloc(1, 4));
  send_block();
}

static struct stat status;
static void fill_status(void) { stat(".", &status); }
static void read_status(void) { data = (int)status.st_size; }

CASE(result_of_a_call_races, "data-race", "", "data race on status") { both(fill_status, read_status); }

EXHAUSTED(receiving_times_out) {
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  struct timeval limit = {0, 20000};
  setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
  FAILS_WITH(recv(ends[0], &data, 1, 0), EAGAIN);
  assert(select(0, NULL, NULL, NULL, &limit) == 0 && limit.tv_usec == 0);
}

EXHAUSTED(timer_descriptor_counts) {
  const int timer = timerfd_create(CLOCK_MONOTONIC, 0);
  struct itimerspec setting = {{0, 0}, {0, 5000000}};
  uint64_t times = 0;
  assert(timerfd_settime(timer, 0, &setting, NULL) == 0 &&
         next_ready(watch(epoll_create1(0), timer)) == timer);
  assert(read(timer, &times, sizeof times) == sizeof times && times == 1);
  assert(timerfd_gettime(timer, &setting) == 0 && setting.it_value.tv_nsec == 0);
}

static struct sockaddr_storage address;
static socklen_t address_size;
static atomic_int is_stopping, is_asleep;
static int loses_wake_up;

static int listen_at(int type, const void* wanted, socklen_t size) {
  const int listener = socket(((const struct sockaddr*)wanted)->sa_family, type, 0);
  address_size = sizeof address;
  assert(bind(listener, wanted, size) == 0 &&
         getsockname(listener, (struct sockaddr*)&address, &address_size) == 0);
  assert(type == SOCK_DGRAM || listen(listener, 4) == 0);
  return listener;
}

static int listen_on_loopback(int type, int port) {
  const struct sockaddr_in loopback = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  return listen_at(type, &loopback, sizeof loopback);
}

// An echo server, which an eventfd wakes to stop.
static void serve(void) {
  const int poller = watch(watch(epoll_create1(0), ends[0]), ends[1]);
  while (!is_stopping) {
    is_asleep = 1;
    const int ready = next_ready(poller);
    is_asleep = 0;
    char byte = 0;
    if (ready == ends[0]) watch(poller, accept(ready, NULL, NULL));
    if (ready == ends[0] || ready == ends[1]) continue;
    read(ready, &byte, 1) == 1 ? (data = 2, write(ready, &byte, 1)) : close(ready);
  }
}

static void be_client(void) {
  const int server = socket(address.ss_family, SOCK_STREAM, 0);
  char byte = 0;
  data = 1;
  assert(connect(server, (struct sockaddr*)&address, address_size) == 0 && write(server, "x", 1) == 1);
  assert(read(server, &byte, 1) == 1 && byte == 'x' && data == 2 && close(server) == 0);
  is_stopping = 1;
  if (!loses_wake_up || is_asleep) eventfd_write(ends[1], 1);
}

static void echo(int listener) {
  ends[0] = listener, ends[1] = eventfd(0, 0);
  both(serve, be_client);
}

CASE(server_and_client, "exhausted", "--strategy dpor", "!caveat") {
  echo(listen_on_loopback(SOCK_STREAM, 0));
}

static void wait_to_stop(void) {
  const int poller = watch(epoll_create1(0), ends[1]);
  if (!is_stopping) is_asleep = 1, next_ready(poller);
}

static void echo_and_wait(void) {
  const int client = accept(ends[0], NULL, NULL);
  char byte = 0;
  assert(next_ready(watch(epoll_create1(0), client)) == client && read(client, &byte, 1) == 1);
  data = 2, write(client, &byte, 1);
  wait_to_stop();
}

CASE(server_loses_a_wake_up, "deadlock", "--jobs 2", "waits in epoll_wait fd [0-9]+ \\(epoll at") {
  loses_wake_up = 1, ends[0] = listen_on_loopback(SOCK_STREAM, 18080), ends[1] = eventfd(0, 0);
  assert(ntohs(((struct sockaddr_in*)&address)->sin_port) == 18080);
  both(echo_and_wait, be_client);
}

EXHAUSTED(server_at_a_path) {
  const struct sockaddr_un path = {AF_UNIX, "socket"};
  echo(listen_at(SOCK_STREAM, &path, sizeof path));
  assert(strcmp(((struct sockaddr_un*)&address)->sun_path, "socket") == 0);
  FAILS_WITH(bind(socket(AF_UNIX, SOCK_STREAM, 0), (const struct sockaddr*)&path, sizeof path), EADDRINUSE);
}

static void send_datagram(void) {
  data = 1;
  assert(sendto(socket(AF_INET, SOCK_DGRAM, 0), "x", 1, 0, (struct sockaddr*)&address, address_size) == 1);
}

CASE(datagram_orders, "exhausted", "--strategy dpor", "!caveat") {
  ends[0] = listen_on_loopback(SOCK_DGRAM, 0);
  both(send_datagram, receive_data);
}

EXHAUSTED(address_of_another_family_is_refused) {
  const struct sockaddr_un named = {AF_UNIX, "no such socket"};
  const int sender = socket(AF_INET, SOCK_DGRAM, 0);
  FAILS_WITH(sendto(sender, "x", 1, 0, (const struct sockaddr*)&named, sizeof named), EAFNOSUPPORT);
  FAILS_WITH(bind(sender, (const struct sockaddr*)&named, sizeof named), EAFNOSUPPORT);
}

EXHAUSTED(closed_port_refuses) {
  close(listen_on_loopback(SOCK_STREAM, 0));
  FAILS_WITH(connect(socket(AF_INET, SOCK_STREAM, 0), (struct sockaddr*)&address, address_size),
             ECONNREFUSED);
}

static char sent[1 << 20], received[sizeof sent];
static void send_much(void) {
  const int server = socket(AF_INET, SOCK_STREAM, 0);
  assert(connect(server, (struct sockaddr*)&address, address_size) == 0);
  for (int i = 0; i < 8; ++i) assert(write(server, sent, sizeof sent) == sizeof sent);
}
static void receive_much(void) {
  const int client = accept(ends[0], NULL, NULL);
  for (int i = 0; i < 8; ++i) assert(recv(client, received, sizeof received, MSG_WAITALL) == sizeof received);
}

CASE(more_than_a_socket_holds, "pass", "--runs 3 --strategy random", "") {
  ends[0] = listen_on_loopback(SOCK_STREAM, 0);
  both(send_much, receive_much);
}
