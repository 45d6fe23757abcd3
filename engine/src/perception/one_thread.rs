//! Keeps `rten` to one core. It always works in a pool of threads, and in its own pool the idle ones spin between
//! layers. So each calling thread has a pool of one, which works while its caller sleeps.

use std::sync::Arc;

use rten::ThreadPool;

pub(super) fn pool() -> Arc<ThreadPool> {
    thread_local!(static POOL: Arc<ThreadPool> = Arc::new(ThreadPool::with_num_threads(1)));
    POOL.with(Arc::clone)
}

pub(super) fn run<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    pool().run(work)
}
