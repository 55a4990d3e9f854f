//! Work on all of the processor's threads.

use std::thread;

/// Applies `work` to each item, in order. Items are taken in batches of one for each thread, which bounds the memory
/// that results take. Where no thread starts, as in WebAssembly, the caller's does the work.
pub(crate) fn map<T: Copy + Send, R: Send>(
    items: &[T],
    work: &(impl Fn(T) -> R + Sync),
) -> impl Iterator<Item = R> {
    let threads = thread::available_parallelism().map_or(1, usize::from);
    items.chunks(threads).flat_map(move |batch| {
        thread::scope(|scope| {
            let start = |&item: &T| thread::Builder::new().spawn_scoped(scope, move || work(item)).ok();
            let started: Vec<_> = batch[1..].iter().map(start).collect();
            let finish = |(thread, &item): (Option<thread::ScopedJoinHandle<R>>, _)| match thread {
                Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                None => work(item),
            };
            // The calling thread does the first item itself.
            [None].into_iter().chain(started).zip(batch).map(finish).collect::<Vec<R>>()
        })
    })
}
