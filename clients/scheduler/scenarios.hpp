// The programs behind the dartino/ scenarios. Tests, benchmarks and fuzz targets run them too.
#pragma once

namespace ghost::dartino::scenarios {

/// One thread that owns the queue, with no invariant, against a model of its contents.
void sequential();
/// Two schedulers and an enqueuer on one queue.
void scheduler();
/// Two queues, with processes that migrate between them and are removed from the middle.
void steal();
/// enqueue ∥ dequeue ∥ try_dequeue_entry on a queue of one: small enough to search exhaustively.
void three_operations();

}  // namespace ghost::dartino::scenarios
