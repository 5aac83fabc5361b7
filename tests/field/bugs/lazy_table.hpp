// 8. Missing acquire: the loser of a race to initialise a table does not synchronise with the winner.
// The Rust crate parking_lot, commit a02c309357.
#pragma once

#include <tests/field/form.hpp>

namespace field::lazy_table {

struct table {
  cell<int> size{0};
};

inline table* get(form how, atomic<table*>& shared) {
  table* seen = shared.load(acquire);
  if (seen != nullptr) return seen;
  auto* mine = new table;
  mine->size.write(16);
  if (shared.compare_exchange_strong(seen, mine, how.fixed ? acq_rel : release,
                                     how.fixed ? acquire : relaxed)) {
    return mine;
  }
  delete mine;
  return seen;
}

inline void run(form how) {
  atomic<table*> shared{nullptr};
  const auto use = [&] { check(get(how, shared)->size.read() == 16, "the table is filled"); };
  in_parallel(use, use);
  delete shared.load();
}

}  // namespace field::lazy_table
